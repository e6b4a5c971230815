import { QuernError } from '../../../planner/errors.js';
import * as types from '../../../planner/types.js';
import type { ListedColumn } from '../../contracts/listed-table.js';
import type { Leaf, ParquetColumn, Shape } from '../../formats/parquet/footer/schema.js';
import { spelledType, storedType } from '../delta/sql-types/stored-types.js';

// Gives the columns of a data file the names of the table's own, so that they can be matched by name from there on.

const UUID_BYTES = 16;

/** The same stored values as the table's type, where they need no conversion. */
function retyped(leaf: Leaf, wanted: types.SqlType): Leaf {
  const own = leaf.type;
  // Delta lacks these types, and Quern stores their values unchanged as one that it has.
  const isRenamed = types.sameType(own, storedType(wanted)) && types.sameType(spelledType(wanted), wanted);
  if (isRenamed && wanted.kind !== own.kind) return { ...leaf, type: wanted };
  if (own.kind.startsWith('timestamp') && wanted.kind.startsWith('timestamp')) {
    // Writers differ in whether they mark a timestamp as an instant. The table's schema decides.
    const coarse = types.inMicroseconds(wanted);
    return { ...leaf, type: types.hasNanoseconds(own) ? types.inNanoseconds(coarse) : coarse };
  }
  if (leaf.reading === 'bytes' && (wanted.kind === 'varchar' || wanted.kind === 'blob')) {
    const isUuid = wanted.kind === 'varchar' && leaf.width === UUID_BYTES;
    return { ...leaf, type: wanted, reading: isUuid ? 'uuid' : 'bytes' };
  }
  if (leaf.reading !== 'signed' && leaf.reading !== 'bigEndian') return leaf;
  if (!types.isExactNumber(own) || !types.isExactNumber(wanted)) return leaf;
  const [from, to] = [types.asDecimal(own), types.asDecimal(wanted)];
  return from.scale === to.scale && from.precision < to.precision ? { ...leaf, type: wanted } : leaf;
}

/** Whether a table may have changed a column from one type to the other without rewriting its files. */
function widens(own: types.SqlType, wanted: types.SqlType): boolean {
  if (own.kind === 'null' || types.sameType(types.inMicroseconds(own), types.inMicroseconds(wanted))) return true;
  if (types.isExactNumber(own) && types.isExactNumber(wanted))
    return types.asDecimal(own).scale <= types.asDecimal(wanted).scale;
  if (own.kind === 'varchar') return spelledType(wanted).kind === 'varchar';
  if (wanted.kind === 'double') return own.kind === 'real' || types.isInteger(own);
  return own.kind === 'date' && types.inMicroseconds(wanted).kind === 'timestamp';
}

function sourceOf({ id, storedNames }: ListedColumn, stored: readonly ParquetColumn[]): number {
  const byId = id === undefined ? -1 : stored.findIndex(({ shape }) => shape.fieldId === id);
  if (byId >= 0) return byId;
  const named = (fold: (name: string) => string): number =>
    stored.findIndex(
      ({ name, shape }) =>
        (id === undefined || shape.fieldId === undefined) && storedNames.some((own) => fold(own) === fold(name)),
    );
  const exact = named((name) => name);
  return exact >= 0 ? exact : named((name) => name.toLowerCase());
}

function renamedFields(
  stored: readonly ParquetColumn[],
  wanted: readonly ListedColumn[],
  path: string,
  sources: readonly number[],
): ParquetColumn[] {
  const renamed = stored.map((column, index) => ({ ...column, name: `\0${index}` }));
  for (const [index, column] of wanted.entries()) {
    if (sources[index] < 0) continue;
    const shape = reshaped(stored[sources[index]].shape, column, path);
    renamed[sources[index]] = { name: column.name, type: shape.type, shape };
  }
  return renamed;
}

function sourcesOf(stored: readonly ParquetColumn[], wanted: readonly ListedColumn[]): number[] {
  return wanted.map((column) => (column.type.kind === 'null' ? -1 : sourceOf(column, stored)));
}

function reshaped(shape: Shape, column: ListedColumn, path: string, isEntry = false): Shape {
  const { type: wanted, children = [] } = column;
  const { definition } = shape;
  if (shape.kind === 'leaf') {
    const leaf = retyped(shape.leaf, wanted);
    if (widens(leaf.type, wanted)) return { ...shape, type: leaf.type, leaf };
  } else if (wanted.kind === 'json' && shape.kind !== 'list') {
    // Early writers of variants did not mark them.
    return shape.kind === 'variant' ? shape : { kind: 'variant', type: wanted, definition, children: [shape] };
  } else if (shape.kind === 'list' && shape.type.kind === wanted.kind) {
    const item = reshaped(shape.children[0], children[0], path, wanted.kind === 'map');
    const [key, value] = types.childTypes(item.type);
    return {
      ...shape,
      type: wanted.kind === 'map' ? types.mapOf(key, value) : types.listOf(item.type),
      children: [item],
    };
  } else if (shape.kind === 'struct' && shape.type.kind === 'struct' && wanted.kind === 'struct') {
    const stored = shape.type.fields.map((field, index) => ({ ...field, shape: shape.children[index] }));
    const sources = isEntry ? [0, 1] : sourcesOf(stored, children);
    const lacking = children.find(({ initial }, index) => initial !== undefined && sources[index] < 0);
    if (lacking) {
      const message = `${path} lacks the field ${lacking.name}, and initial defaults inside structs are not supported`;
      throw new QuernError('UNSUPPORTED', message);
    }
    const fields = renamedFields(stored, children, path, sources);
    const type = types.structOf(fields.map(({ name, type }) => ({ name, type })));
    return { ...shape, type, children: fields.map((field) => field.shape) };
  }
  const kinds = `${types.typeName(shape.type)}, but the table declares ${types.typeName(wanted)}`;
  throw new QuernError('BAD_DATA', `${path} stores ${column.name} as ${kinds}`, { file: path });
}

/**
 * The file's columns, in their order, and for each of the table's the index of the one that holds it, or -1. The columns
 * that are `isGiven` are not looked for.
 */
export function matchColumns(
  stored: readonly ParquetColumn[],
  wanted: readonly ListedColumn[],
  path: string,
  isGiven: (column: number) => boolean,
): { readonly columns: ParquetColumn[]; readonly sources: readonly number[] } {
  if (stored.every(({ shape }) => shape.fieldId === undefined) && wanted.every((each) => each.storedNames.length === 0))
    throw new QuernError('BAD_DATA', `${path} has no field ids, and the table has no name mapping`, { file: path });
  const sources = sourcesOf(stored, wanted).map((source, column) => (isGiven(column) ? -1 : source));
  return { columns: renamedFields(stored, wanted, path, sources), sources };
}
