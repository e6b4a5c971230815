import { closestName } from '../../../planner/bind/suggest.js';
import { QuernError } from '../../../planner/errors.js';
import { isNested } from '../../../planner/types.js';
import { preview } from '../values/text.js';
import { type FieldName, isLeaf, type Path, type Placed, splitFields } from './layout.js';

/** A name such as Flink's `f0` stands for a position, unless a field has that name. */
const POSITION = /^f?\d+$/;

function positionOf(name: FieldName): number | undefined {
  return typeof name === 'number' ? name : POSITION.test(name) ? Number(name.replace('f', '')) : undefined;
}

export function pathText(path: Path): string {
  return path.map((name) => (typeof name === 'number' ? `f${name}` : name)).join('.') || 'value';
}

function unknownField(name: FieldName, holder: string, names: readonly string[]): QuernError {
  const closest = typeof name === 'string' ? closestName(name, names) : undefined;
  const hint = closest
    ? `did you mean ${closest}?`
    : names.length > 0
      ? `its fields are ${names.slice(0, 30).join(', ')}`
      : undefined;
  return new QuernError(
    'UNKNOWN_COLUMN',
    `there is no field ${typeof name === 'string' ? `"${name}"` : name} in ${holder}`,
    { hint },
  );
}

/** The property of a value that a field name stands for. A name that it lacks is an error, as it is likely a slip. */
export function propertyOf(value: unknown, name: FieldName): FieldName {
  if (typeof value !== 'object' || value === null) throw unknownField(name, preview(value), []);
  if (name in value) return name;
  const position = positionOf(name);
  if (Array.isArray(value) && position !== undefined && position < value.length) return position;
  const names = Object.keys(value);
  const property = names[position ?? -1];
  if (property === undefined) throw unknownField(name, preview(value), Array.isArray(value) ? [] : names);
  return property;
}

/** A field of a missing value, such as the unmatched side of an outer join, is null. */
export function fieldOf(value: unknown, name: FieldName): unknown {
  if (value === null || value === undefined) return null;
  const field = typeof value === 'object' ? (value as Record<string, unknown>)[name] : undefined;
  return field === undefined ? (value as Record<string, unknown>)[propertyOf(value, name)] : field;
}

export function valueAt(row: unknown, path: Path): unknown {
  let value = row;
  for (let index = 0; index < path.length; index++) value = fieldOf(value, path[index]);
  return value;
}

/** The columns that hold the value at a path, or undefined if only JavaScript can take it out of them. */
export function columnsAt<Column>(placed: Placed<Column>, path: Path): Placed<Column> | undefined {
  const { layout, columns } = placed;
  if (path.length === 0) return placed;
  const [name, ...rest] = path;
  if (isLeaf(layout)) {
    if (layout.kind === 'opaque' || isNested(layout.type) || ['json', 'null'].includes(layout.type.kind))
      return undefined;
    throw unknownField(name, 'a single value', []);
  }
  if (layout.kind === 'optional') {
    const found = columnsAt({ layout: layout.row, columns: columns.slice(1) }, path);
    if (!found || isLeaf(found.layout)) return found;
    return { layout: { kind: 'optional', row: found.layout }, columns: [columns[0], ...found.columns] };
  }
  const names: readonly FieldName[] = layout.names ?? [];
  const index = names.includes(name) || layout.kind === 'open' ? names.indexOf(name) : (positionOf(name) ?? -1);
  const field = splitFields(layout.fields, columns)[index];
  if (field) return columnsAt(field, rest);
  if (layout.kind === 'open') return undefined;
  throw unknownField(name, layout.names ? 'the rows' : `tuples of ${layout.fields.length}`, layout.names ?? []);
}
