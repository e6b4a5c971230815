import { type Field, isNested, NULL_TYPE, type SqlType, sameType } from '../../../planner/types.js';
import { isInferable, PLAIN_NUMBERS, takesType } from '../text/cells/column.js';
import { type JsonColumn, partsOf, withParts } from './shapes.js';

/** A member of which the sample had no value. */
export function unseenColumn(name: string, dateFormat?: string): JsonColumn {
  return { name, type: NULL_TYPE, declared: false, numbers: PLAIN_NUMBERS, dateFormat, keys: [JSON.stringify(name)] };
}

function conformNested(column: JsonColumn, parts: readonly Field[], isSameKind: boolean): JsonColumn[] {
  const known = new Map((isSameKind ? column.parts : undefined)?.map((part) => [part.name.toLowerCase(), part]));
  return parts.map(({ name, type }) => {
    const part = known.get(name.toLowerCase()) ?? unseenColumn(name, column.dateFormat);
    return conformColumn({ ...part, name }, type);
  });
}

/** The column read as the wider type that other files need, as far as its text can be. */
export function conformColumn(column: JsonColumn, type: SqlType): JsonColumn {
  const own = column.type;
  if (sameType(own, type)) return column;
  if (!isNested(type)) {
    if (!takesType(column, type)) return column;
    // A column that other files make text takes any value, as it is written.
    const takesAny = type.kind === 'varchar' && own.kind !== 'null';
    return { ...column, type, parts: undefined, declared: column.declared || takesAny };
  }
  const areObjects = isNested(own) && own.kind !== 'list' && type.kind !== 'list';
  if (own.kind !== type.kind && own.kind !== 'null' && !areObjects) return column;
  if (type.kind === 'map' && type.key.kind !== 'varchar') return column;
  return withParts(column, type.kind, conformNested(column, partsOf(type), own.kind === type.kind));
}

/** Keys that only other files' samples have may still come in this file, which then need not be opened again. */
export function conformColumns(
  columns: readonly JsonColumn[],
  fields: readonly Field[],
  expectsKeys: boolean,
): JsonColumn[] {
  const types = new Map(fields.map(({ name, type }) => [name.toLowerCase(), type]));
  const names = new Set(columns.map(({ name }) => name.toLowerCase()));
  const expected = fields.filter(
    ({ name, type }) => expectsKeys && (isInferable(type) || isNested(type)) && !names.has(name.toLowerCase()),
  );
  return [...columns, ...expected.map(({ name }) => unseenColumn(name))].map((column) =>
    conformColumn(column, types.get(column.name.toLowerCase()) ?? column.type),
  );
}
