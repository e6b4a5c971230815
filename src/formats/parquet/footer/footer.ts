import type { InputFile, Widening } from '../../../contracts/format.js';
import { TypeId } from '../../arrow/arrays.js';
import { damaged, unsupported } from '../../binary/damage.js';
import { writerNotes } from '../../binary/writer-notes.js';
import type { Range } from '../../files/read-ahead.js';
import { isDictionaryEncoding, MAGIC, PageEncoding, PageType } from '../codes.js';
import { wasFound } from '../reopening.js';
import { damagedMetadata, readStruct, type Struct } from '../thrift.js';
import { arrowLeafTypes } from './arrow-schema.js';
import { type Bounds, readBounds } from './bounds.js';
import { Element, type LeafSettings } from './leaf-types.js';
import { type Leaf, leavesOf, type ParquetColumn, readSchema } from './schema.js';
import { faultsOf } from './writers.js';

/** What it takes to read one leaf's pages in one row group. */
export interface ChunkPlace {
  readonly start: number;
  readonly length: number;
  readonly codec: number;
}

export interface Chunk extends ChunkPlace {
  readonly encodings: readonly number[];
  /** The stored size of the dictionary page, if the footer tells it. */
  readonly dictionaryBytes?: number;
  /** Every data page refers to the dictionary. */
  readonly isAllDictionary: boolean;
  /** No entry has a value. */
  readonly isEmpty: boolean;
  readonly nulls?: number;
  readonly distinct?: number;
  readonly bounds?: Bounds;
  /** The chunk has its bounds among its values, if those are numbers. */
  readonly hasExactBounds: boolean;
  /** Where its Bloom filter starts. */
  readonly bloomFilter?: number;
  /** Where the bounds of its pages lie, and the list of their first rows. */
  readonly pageIndex?: { readonly bounds: Range; readonly rows: Range };
}

export interface RowGroup {
  /** Its place in the file, counted from 1. */
  readonly number: number;
  /** How many rows the file has before it. */
  readonly firstRow: number;
  readonly rows: number;
  /** By leaf. */
  readonly chunks: readonly Chunk[];
}

export interface Footer {
  readonly columns: readonly ParquetColumn[];
  /** Those that have rows. */
  readonly groups: readonly RowGroup[];
}

export interface FooterOptions {
  readonly binaryAsString: boolean;
  readonly useStatistics: boolean;
  readonly durationAsInteger?: boolean;
  /** Without it, the values decide if `findings` is present. */
  readonly int96Nanoseconds?: boolean;
  /** What earlier scans found. Present if the file can be opened again when a scan finds more. */
  readonly findings?: readonly Widening[];
}

/** The footer's length and the magic. */
const TRAILER_BYTES = 8;
/** A second read costs a server's file far more than a local one. */
const FIRST_READ_BYTES = { local: 8 * 1024, remote: 128 * 1024 };
const MAX_DICTIONARY_HEADER_BYTES = 100;
const ENCRYPTED_MAGIC = 'PARE';

/** A footer as it is stored. */
interface StoredFooter {
  readonly metadata: Struct;
  /** Where it starts. */
  readonly dataEnd: number;
  readonly footerBytes: number;
  /** The bytes of its schema and its properties, which are all that its columns depend on. */
  readonly schemaKey: string;
}

export async function readMetadata(file: InputFile): Promise<StoredFooter> {
  const bytes = await readFooterBytes(file);
  const stored = readStruct(bytes);
  if (!stored) throw damagedMetadata();
  const schemaKey = [2, 5].map((field) => bytes.toString('latin1', ...(stored.spans[field] ?? [0, 0]))).join();
  const dataEnd = file.size - TRAILER_BYTES - bytes.length;
  return { metadata: stored.struct, dataEnd, footerBytes: bytes.length, schemaKey };
}

/** The files of a folder tend to have one schema. Sharing its objects also makes a scan of them quicker to send to threads. */
let lastSchema: { readonly key: string; readonly columns: readonly ParquetColumn[] } | undefined;

function columnsOf({ metadata, schemaKey }: StoredFooter, options: FooterOptions): readonly ParquetColumn[] {
  const key = JSON.stringify(options) + schemaKey;
  if (lastSchema?.key !== key)
    lastSchema = { key, columns: readSchema(metadata.structs(2), leafSettings(metadata, options)) };
  return lastSchema.columns;
}

export function leafSettings(metadata: Struct, options: Omit<FooterOptions, 'useStatistics'>): LeafSettings {
  const { binaryAsString, durationAsInteger, int96Nanoseconds, findings } = options;
  const properties = new Map(metadata.structs(5).map((pair) => [pair.bytes(1)?.toString(), pair.bytes(2)]));
  const property = (key: string): string | undefined => properties.get(key)?.toString();
  const arrowSchema = durationAsInteger ? undefined : property('ARROW:schema');
  const leafCount = (): number => metadata.structs(2).filter((element) => !element.number(Element.childCount)).length;
  return {
    binaryAsString,
    writer: writerNotes(property),
    durationUnit(leaf) {
      const types = arrowSchema === undefined ? [] : arrowLeafTypes(arrowSchema);
      return types[leaf]?.typeId === TypeId.duration && types.length === leafCount() ? types[leaf].unit : undefined;
    },
    int96Unit(leaf) {
      const isOpen = int96Nanoseconds === undefined && !!findings && !wasFound(findings, 'distantYears', leaf);
      return { isOpen, isNanoseconds: isOpen ? wasFound(findings, 'nanoseconds', leaf) : int96Nanoseconds === true };
    },
  };
}

export async function readFooter(file: InputFile, options: FooterOptions): Promise<Footer> {
  const footer = await readMetadata(file);
  const { metadata, dataEnd } = footer;
  const columns = columnsOf(footer, options);
  const leaves = columns.flatMap(({ shape }) => leavesOf(shape));
  const { misordersDecimals, mayBeInexact, omitsDictionaryHeader } = faultsOf(metadata.bytes(6)?.toString() ?? '');
  const isTrusted = (leaf: Leaf): boolean =>
    options.useStatistics && !(misordersDecimals && leaf.reading === 'bigEndian');

  let rowsSoFar = 0;
  const groups = metadata.structs(4).flatMap((group, index): RowGroup[] => {
    const rows = group.count(3);
    if (rows === 0) return [];
    const stored = group.structs(1);
    if (stored.length !== leaves.length) throw damaged('a row group does not have the columns of the schema');
    const chunks = leaves.map((leaf) => readChunk(stored[leaf.index], leaf, rows, isTrusted(leaf), !mayBeInexact));
    if (chunks.some(({ start, length }) => start + length > dataEnd)) throw damaged('a column lies outside the file');
    rowsSoFar += rows;
    return [{ number: index + 1, firstRow: rowsSoFar - rows, rows, chunks }];
  });
  // Some writers leave the total at 0.
  const total = metadata.count(3);
  if (total !== 0 && total !== countRows(groups)) throw damaged('its row groups do not add up to its row count');
  return { columns, groups: omitsDictionaryHeader ? withGapsClosed(groups, dataEnd) : groups };
}

/** Takes each chunk to end where the next begins. */
function withGapsClosed(groups: readonly RowGroup[], dataEnd: number): RowGroup[] {
  const starts = [...groups.flatMap(({ chunks }) => chunks.map(({ start }) => start)), dataEnd];
  let next = 0;
  const extended = (chunk: Chunk): Chunk => {
    const length = starts[++next] - chunk.start;
    return length > chunk.length && length <= chunk.length + MAX_DICTIONARY_HEADER_BYTES ? { ...chunk, length } : chunk;
  };
  return groups.map((group) => ({ ...group, chunks: group.chunks.map(extended) }));
}

export function countRows(groups: readonly RowGroup[]): number {
  return groups.reduce((total, group) => total + group.rows, 0);
}

async function readFooterBytes(file: InputFile): Promise<Buffer> {
  const readEnd = async (length: number): Promise<Buffer> => {
    const bytes = await file.read(file.size - length, length);
    return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  };
  const end = await readEnd(Math.min(file.size, FIRST_READ_BYTES[file.localPath ? 'local' : 'remote']));
  const magic = end.subarray(-MAGIC.length).toString('latin1');
  if (magic === ENCRYPTED_MAGIC) throw unsupported('encryption');
  if (magic !== MAGIC || file.size < MAGIC.length + TRAILER_BYTES) {
    throw damaged(`it is cut short or is not Parquet: it does not end with ${MAGIC}`);
  }
  const length = end.readUInt32LE(end.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length + MAGIC.length > file.size) throw damaged('its footer is longer than the file');
  return (length <= end.length ? end : await readEnd(length)).subarray(-length, -TRAILER_BYTES);
}

function readChunk(chunk: Struct, leaf: Leaf, rows: number, trustsStatistics: boolean, isExact: boolean): Chunk {
  if (chunk.bytes(1)?.length) throw unsupported('a column that is kept in another file');
  if (chunk.struct(8)) throw unsupported('encryption');
  const metadata = chunk.struct(3);
  if (metadata?.number(1) !== leaf.physical) throw damaged('a column does not have the type that the schema gives it');
  const entries = metadata.count(5);
  if (leaf.repetition === 0 ? entries !== rows : entries < rows) {
    throw damaged('a column does not have as many rows as its row group');
  }
  const dataStart = metadata.count(9);
  const dictionaryStart = metadata.number(11) ?? 0;
  const hasDictionary = dictionaryStart > 0 && dictionaryStart < dataStart;
  const statistics = trustsStatistics ? metadata.struct(12) : undefined;
  const encodings = metadata.numbers(2);
  return {
    start: hasDictionary ? dictionaryStart : dataStart,
    length: metadata.count(7),
    codec: metadata.count(4),
    encodings,
    dictionaryBytes: hasDictionary ? dataStart - dictionaryStart : undefined,
    isAllDictionary:
      trustsStatistics && hasDictionary && dataEncodings(metadata, encodings).every(isDictionaryEncoding),
    // A chunk that has a lowest value has a value, whatever its count of NULLs says.
    isEmpty: leaf.definition > 0 && statistics?.number(3) === entries && !statistics.bytes(6) && !statistics.bytes(2),
    nulls:
      leaf.definition === 0 ? 0 : nullsOf(leaf, withinRows(isExact ? statistics?.number(3) : undefined, rows), rows),
    distinct: withinRows(statistics?.number(4), rows),
    bounds: statistics && readBounds(statistics, leaf),
    hasExactBounds: isExact && statistics?.flag(7) !== false && statistics?.flag(8) !== false,
    bloomFilter: trustsStatistics ? metadata.number(14) : undefined,
    pageIndex: trustsStatistics && isExact ? pageIndexOf(chunk) : undefined,
  };
}

function pageIndexOf(chunk: Struct): Chunk['pageIndex'] {
  if (chunk.number(4) === undefined || chunk.number(6) === undefined) return undefined;
  const rangeAt = (field: number): Range => ({ start: chunk.number(field) ?? 0, length: chunk.number(field + 1) ?? 0 });
  return { bounds: rangeAt(6), rows: rangeAt(4) };
}

/** Writers differ on whether empty lists and NULL parents count. Only where all rows are NULL does that not matter. */
function nullsOf(leaf: Leaf, claimed: number | undefined, rows: number): number | undefined {
  return !leaf.isNested || (leaf.repetition === 0 && claimed === rows) ? claimed : undefined;
}

function withinRows(count: number | undefined, rows: number): number | undefined {
  return count !== undefined && count >= 0 && count <= rows ? count : undefined;
}

/** Without counts by page type, the list of encodings may also hold that of the dictionary page. */
function dataEncodings(metadata: Struct, listed: readonly number[]): number[] {
  const counted = metadata.structs(13).filter((pages) => pages.number(1) !== PageType.dictionary);
  if (counted.length > 0) return counted.map((pages) => pages.count(2));
  const ofValues = listed.filter((encoding) => encoding !== PageEncoding.runs && encoding !== PageEncoding.bitPacked);
  return ofValues.length > 0 ? ofValues : [PageEncoding.plain];
}
