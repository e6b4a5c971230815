import { JSON_TYPE } from '../../../../planner/types.js';
import type { AggregateFunction } from '../definition.js';
import { takes } from '../signature.js';
import { checkDepth, jsonArray, jsonElements, jsonKind, jsonMembers, jsonObject } from './document.js';

const NAMES = { object: 'OBJECT', array: 'ARRAY', string: 'VARCHAR', boolean: 'BOOLEAN', null: 'NULL' };

/** DuckDB's name for the type of a value. */
export function jsonTypeName(json: string): string {
  const kind = jsonKind(json);
  if (kind !== 'number') return NAMES[kind];
  if (!/^-?\d{1,20}$/.test(json)) return 'DOUBLE';
  const value = BigInt(json);
  if (json[0] === '-') return BigInt.asIntN(64, value) === value ? 'BIGINT' : 'DOUBLE';
  return BigInt.asUintN(64, value) === value ? 'UBIGINT' : 'DOUBLE';
}

/** The one structure that all these values have, with the names of types for leaves. Where they differ it is `"JSON"`. */
export function jsonStructure(documents: readonly string[], depth = 0): string {
  checkDepth(depth);
  const values = documents.filter((json) => json !== 'null');
  const [first = 'NULL', ...others] = new Set(values.map(jsonTypeName));
  if (others.length > 0) {
    if (!values.every((json) => jsonKind(json) === 'number')) return '"JSON"';
    return [first, ...others].includes('DOUBLE') ? '"DOUBLE"' : '"HUGEINT"';
  }
  if (first === 'ARRAY') return jsonArray([jsonStructure(values.flatMap(jsonElements), depth + 1)]);
  if (first !== 'OBJECT') return `"${first}"`;
  const byKey = new Map<string, string[]>();
  for (const [key, member] of values.flatMap((json) => [...jsonMembers(json)]))
    if (!byKey.get(key)?.push(member)) byKey.set(key, [member]);
  if (byKey.size === 0) return '"JSON"';
  return jsonObject([...byKey].map(([key, members]) => [key, jsonStructure(members, depth + 1)]));
}

export const groupStructure: AggregateFunction = {
  names: ['json_group_structure'],
  signature: takes([JSON_TYPE], JSON_TYPE),
  collect: () => (rows) =>
    rows.length === 0 ? null : jsonStructure(rows.map(([json]) => (json as string | null)?.trim() ?? 'null')),
};
