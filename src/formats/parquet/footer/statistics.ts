import type { ColumnStatistics, TableStatistics } from '../../../../planner/catalog.js';
import type { Path } from '../../../../planner/paths.js';
import { isFloat } from '../../../../planner/types.js';
import { type IntegerRange, integerRange, isIntegerBacked } from '../../../../planner/values/range.js';
import { type ColumnLayout, ENCODING_BYTES, type Encoding, plainEncoding } from '../../../columns/batch.js';
import type { ScanFilter } from '../../../contracts/source.js';
import { Codec, isSimpleEncoding } from '../codes.js';
import { type Bounds, isBelow, toBound } from './bounds.js';
import { type Chunk, countRows, type Footer, type RowGroup } from './footer.js';
import { type Leaf, leavesOf, type Shape } from './schema.js';

/** Whether the row group may have a row that the filter keeps. */
export function mayPass(group: RowGroup, column: Shape, filter: ScanFilter & { readonly path?: Path }): boolean {
  const shape = (filter.path ?? []).reduce(
    (parent, step) => (parent.kind === 'struct' ? parent.children[step] : parent),
    column,
  );
  if (shape.kind !== 'leaf') return true;
  const { isEmpty, bounds } = group.chunks[shape.leaf.index];
  if (isEmpty) return false;
  if (!bounds) return true;
  const max = filter.max === undefined ? undefined : toBound(filter.max);
  if (max !== undefined && isBelow(max, bounds.min)) return false;
  // NaN sorts above every number, and the bounds do not tell whether there is one.
  const min = filter.min === undefined || isFloat(shape.type) ? undefined : toBound(filter.min);
  return min === undefined || !isBelow(bounds.max, min);
}

/** Whether every leaf of the part at `path` is NULL or missing in all rows. */
export function hasNoValue(groups: readonly RowGroup[], column: Shape, path: Path): boolean {
  const shape = path.reduce(
    (parent, step) => (parent.kind === 'struct' || parent.kind === 'list' ? parent.children[step] : parent),
    column,
  );
  return leavesOf(shape).every(({ index }) => groups.every(({ chunks }) => chunks[index].isEmpty));
}

function overallBounds(groups: readonly RowGroup[], leaf: Leaf): Bounds | undefined {
  let overall: Bounds | undefined;
  for (const { chunks } of groups) {
    const { bounds, isEmpty } = chunks[leaf.index];
    if (isEmpty) continue;
    if (!bounds) return undefined;
    const { min, max } = overall ?? bounds;
    overall = { min: isBelow(bounds.min, min) ? bounds.min : min, max: isBelow(max, bounds.max) ? bounds.max : max };
  }
  return overall;
}

const NARROW_ENCODINGS: readonly (readonly [Encoding, IntegerRange])[] = [
  ['int8', integerRange({ kind: 'tinyint' })],
  ['uint8', { min: 0n, max: 0xffn }],
  ['int16', integerRange({ kind: 'smallint' })],
  ['uint16', { min: 0n, max: 0xffffn }],
  ['int32', integerRange({ kind: 'integer' })],
  ['int64', integerRange({ kind: 'bigint' })],
];

/** The narrowest layout that the footer promises for these row groups. The reader holds every value to it. */
export function claimedLayout(groups: readonly RowGroup[], leaf: Leaf): ColumnLayout {
  const plain = {
    encoding: plainEncoding(leaf.type),
    nullable: groups.some(({ chunks }) => chunks[leaf.index].nulls !== 0),
  };
  if (!isIntegerBacked(leaf.type) || leaf.reading === 'boolean') return plain;
  const { min, max } = overallBounds(groups, leaf) ?? {};
  const range = integerRange(leaf.type);
  if (typeof min !== 'bigint' || typeof max !== 'bigint' || min < range.min || max > range.max) return plain;
  const [narrow] = NARROW_ENCODINGS.find(([, held]) => held.min <= min && max <= held.max) ?? [plain.encoding];
  const encoding = ENCODING_BYTES[narrow] < ENCODING_BYTES[plain.encoding] ? narrow : plain.encoding;
  const bounds = groups.map(({ chunks }) => chunks[leaf.index].bounds);
  const follows = (own: Bounds | undefined, place: number): boolean => {
    const previous = bounds[place];
    return own !== undefined && previous !== undefined && !isBelow(own.min, previous.max);
  };
  return { ...plain, encoding, min, max, isClustered: bounds.length > 1 && bounds.slice(1).every(follows) };
}

export function estimateStatistics({ columns, groups }: Footer): TableStatistics {
  const rows = countRows(groups);
  const estimate = (shape: Shape): ColumnStatistics | undefined => {
    if (shape.kind === 'leaf') return estimateColumn(groups, shape.leaf, rows);
    return shape.kind === 'struct' ? { fields: shape.children.map(estimate) } : undefined;
  };
  return { rows, columns: columns.map(({ shape }) => estimate(shape)) };
}

function estimateColumn(groups: readonly RowGroup[], leaf: Leaf, rows: number): ColumnStatistics {
  let [nulls, distinct] = [0, 0];
  let previous: Bounds | undefined;
  for (const group of groups) {
    const chunk = group.chunks[leaf.index];
    const values = group.rows - (chunk.nulls ?? 0);
    const own = Math.min(values, chunk.distinct ?? guessDistinct(chunk, leaf) ?? values);
    // Row groups add to the count when their values are mostly unique, or lie beyond those before.
    const follows =
      previous && chunk.bounds && !isBelow(chunk.bounds.min, previous.max) && isBelow(previous.max, chunk.bounds.max);
    distinct = follows || own > values / 2 ? distinct + own : Math.max(distinct, own);
    nulls += group.rows - values;
    previous = chunk.bounds;
  }
  const nullFraction = nulls / (rows || 1);
  const { min, max } = overallBounds(groups, leaf) ?? {};
  if (min === undefined || max === undefined || typeof min === 'object' || typeof max === 'object')
    return { distinct, nullFraction };
  if (typeof min === 'bigint' && typeof max === 'bigint') distinct = Math.min(distinct, Number(max - min) + 1);
  return { distinct, nullFraction, min: Number(min), max: Number(max) };
}

const PAGE_HEADER_BYTES = 14;
const TYPICAL_TEXT_BYTES = 10;
/** Snappy spends a literal and a copy on a value that it has not met, which is about four bytes at the least. */
const SNAPPY_BYTES_PER_NEW_VALUE = 3.5;

/** Judges by the stored size of a chunk's dictionary, or by how well its plain values were compressed. */
function guessDistinct(chunk: Chunk, { width }: Leaf): number | undefined {
  const { isAllDictionary, dictionaryBytes = 0, codec, encodings, length } = chunk;
  if (isAllDictionary) {
    return Math.max(1, Math.round((dictionaryBytes - PAGE_HEADER_BYTES) / (width || TYPICAL_TEXT_BYTES)));
  }
  const isSimple = encodings.every(isSimpleEncoding);
  return codec === Codec.snappy && isSimple ? Math.ceil(length / SNAPPY_BYTES_PER_NEW_VALUE) : undefined;
}
