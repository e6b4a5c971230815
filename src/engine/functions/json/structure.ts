import { JSON_TYPE, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { select } from '../../codegen/branches.js';
import { constantValue } from '../../codegen/literal.js';
import { INT64, type TextValue, type Value } from '../../codegen/value.js';
import type { AggregateFunction } from '../definition.js';
import { takes } from '../signature.js';
import { find, span } from '../text/spans.js';
import { checkDepth, jsonArray, jsonElements, jsonKind, jsonMembers, jsonObject, KINDS } from './document.js';
import { byFirstCharacter } from './inline-path.js';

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

/** `jsonTypeName`, as inline code. It leaves integers of over 18 digits to JavaScript. */
export const INLINE_TYPE_NAME = byFirstCharacter(
  Object.fromEntries(Object.entries(KINDS).map(([first, kind]) => [first, NAMES[kind as keyof typeof NAMES]])),
  (document, part, { site }) => {
    const number = document.spelling(part);
    const name = (text: string): Value => constantValue(site, VARCHAR, text);
    const isWhole = site.call(STRINGS.readInteger, span(number)).ne(INT64.min);
    const mayBeWhole = number.length.gtU(18).and(find(site, number, name('.') as TextValue).lt(0));
    site.code.jumpIf(isWhole.not().and(mayBeWhole), document.unusual);
    const whole = select(site, VARCHAR, document.startsWith(part, '-'), name('BIGINT'), name('UBIGINT'));
    return select(site, VARCHAR, site.code.let(isWhole), whole, name('DOUBLE'));
  },
);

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
