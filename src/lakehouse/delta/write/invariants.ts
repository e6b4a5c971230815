import { damagedTable } from '../../folder.js';
import { type DeltaField, type DeltaType, parseSchema } from '../log/schema.js';
import type { DeltaSnapshot } from '../log/snapshot.js';

const CONSTRAINT_PREFIX = 'delta.constraints.';

/** What a table's log demands of each new row. A row fails it unless the expression is true: NULL is not enough. */
export interface Invariant {
  /** As messages show it. */
  readonly name: string;
  /** In Spark's SQL. */
  readonly sql: string;
}

const quoted = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

/** A test that no part of a value is NULL where its type forbids that. The value itself may be. */
function partsTest(type: DeltaType, value: string, depth: number): string | undefined {
  if (typeof type === 'string') return undefined;
  const test = (part: DeltaType, text: string, isNullable: boolean): string[] => [
    ...(isNullable ? [] : [`${text} IS DISTINCT FROM NULL`]),
    ...[partsTest(part, text, depth + 1) ?? []].flat(),
  ];
  const each = (list: string, part: DeltaType, isNullable: boolean): string[] =>
    test(part, `item${depth}`, isNullable).map(
      (term) => `len(list_filter(${list}, item${depth} -> NOT (${term}))) = 0`,
    );
  const tests =
    type.type === 'struct'
      ? type.fields.flatMap((field) => test(field.type, `(${value}).${quoted(field.name)}`, field.nullable))
      : type.type === 'array'
        ? each(value, type.elementType, type.containsNull)
        : [
            ...each(`map_keys(${value})`, type.keyType, true),
            ...each(`map_values(${value})`, type.valueType, type.valueContainsNull),
          ];
  return tests.length > 0 ? `(${value} IS NOT DISTINCT FROM NULL OR ${tests.join(' AND ')})` : undefined;
}

function fieldInvariants({ name, type, metadata = {} }: DeltaField, above: string, table: string): Invariant[] {
  const value = `${above}${quoted(name)}`;
  const found: Invariant[] = [];
  if (metadata['delta.invariants'] !== undefined) {
    try {
      const sql: string = JSON.parse(metadata['delta.invariants'] as string).expression.expression.trim();
      found.push({ name: `the invariant (${sql})`, sql });
    } catch (cause) {
      throw damagedTable(table, `the invariant of its column "${name}" is not an expression`, cause);
    }
  }
  const [declared, limit] = /^(?:var)?char\((\d+)\)$/i.exec(String(metadata.__CHAR_VARCHAR_TYPE_STRING)) ?? [];
  if (declared)
    found.push({ name: `the type ${declared} of "${name}"`, sql: `coalesce(length(${value}), 0) <= ${limit}` });
  const children = typeof type === 'object' && type.type === 'struct' ? type.fields : [];
  return [...found, ...children.flatMap((child) => fieldInvariants(child, `${value}.`, table))];
}

/** All but the NOT NULL of whole columns. */
export function invariantsOf({ metadata, folder }: DeltaSnapshot): Invariant[] {
  const constraints = Object.entries(metadata.configuration ?? {}).flatMap(([key, sql]) =>
    key.startsWith(CONSTRAINT_PREFIX) && sql
      ? [{ name: `the CHECK constraint ${key.slice(CONSTRAINT_PREFIX.length)} (${sql})`, sql }]
      : [],
  );
  const ofColumns = parseSchema(metadata, folder.path).fields.flatMap((field) => {
    const sql = partsTest(field.type, quoted(field.name), 0);
    const required = sql ? [{ name: `a NOT NULL inside the column "${field.name}"`, sql }] : [];
    return [...required, ...fieldInvariants(field, '', folder.path)];
  });
  return [...constraints, ...ofColumns];
}
