import type { Path } from '../../../../planner/paths.js';
import type { Batch } from '../../../columns/batch.js';
import type { SplitReader } from '../../../contracts/source.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { Arena } from '../../../memory/arena.js';
import { damaged } from '../../binary/damage.js';
import { type ByteRanges, overFile } from '../../binary/window.js';
import type { Range } from '../../files/read-ahead.js';
import type { FileReference } from '../../files/shared-file.js';
import { layOutRows, sliceRows } from '../array-columns.js';
import { type ArrowArray, type ArrowType, describingDamage, TypeId, UnionMode } from '../arrays.js';
import { toSqlField } from '../sql-types.js';
import { decompressBuffer } from './compression.js';
import type { BatchEntry, DictionaryEntry, Directory } from './directory.js';

export interface IpcScan {
  readonly directory: Directory;
  readonly columns: readonly number[];
}

type BufferRole = 'nullBitmap' | 'values' | 'valueOffsets' | 'valueSizes' | 'typeIds';

/** An array's node and buffers in a batch. */
interface ArrayPlace {
  readonly type: ArrowType;
  readonly node: readonly number[];
  readonly buffers: readonly (readonly [BufferRole, readonly number[]])[];
  readonly variadicBuffers: readonly (readonly number[])[];
  readonly children: readonly ArrayPlace[];
}

function bufferRoles({ typeId, mode }: ArrowType, entry: BatchEntry): BufferRole[] {
  switch (typeId) {
    case TypeId.null:
    case TypeId.runEndEncoded:
      return [];
    case TypeId.struct:
    case TypeId.fixedSizeList:
      return ['nullBitmap'];
    case TypeId.list:
    case TypeId.largeList:
    case TypeId.map:
      return ['nullBitmap', 'valueOffsets'];
    case TypeId.listView:
    case TypeId.largeListView:
      return ['nullBitmap', 'valueOffsets', 'valueSizes'];
    case TypeId.utf8:
    case TypeId.largeUtf8:
    case TypeId.binary:
    case TypeId.largeBinary:
      return ['nullBitmap', 'valueOffsets', 'values'];
    case TypeId.union: {
      const roles: BufferRole[] = mode === UnionMode.dense ? ['typeIds', 'valueOffsets'] : ['typeIds'];
      return entry.unionsHaveValidity ? ['nullBitmap', ...roles] : roles;
    }
    default:
      return ['nullBitmap', 'values'];
  }
}

/** Deals a batch's nodes and buffers out to its arrays. */
function placeArrays(types: readonly ArrowType[], entry: BatchEntry): ArrayPlace[] {
  const [nodes, buffers] = [entry.nodes.toReversed(), entry.buffers.toReversed()];
  const variadicCounts = entry.variadicCounts.toReversed();
  const mismatch = (): Error => damaged('a batch does not fit the schema');
  const next = <Item>(items: Item[]): Item => {
    const item = items.pop();
    if (item === undefined) throw mismatch();
    return item;
  };
  const place = (type: ArrowType): ArrayPlace => {
    const isView = type.typeId === TypeId.utf8View || type.typeId === TypeId.binaryView;
    return {
      type,
      node: next(nodes),
      buffers: bufferRoles(type, entry).map((role) => [role, next(buffers)]),
      variadicBuffers: Array.from({ length: isView ? next(variadicCounts) : 0 }, () => next(buffers)),
      children: (type.children ?? []).map((child) => place(child.type)),
    };
  };
  const places = types.map(place);
  if (nodes.length + buffers.length > 0 || places.some(({ node }) => node[0] !== entry.rowCount)) throw mismatch();
  return places;
}

/** Where the buffers of a scan's columns lie. */
export function bufferRanges({ directory, columns }: IpcScan, path: string): Range[] {
  const rangesOf = ({ buffers, variadicBuffers, children }: ArrayPlace): Range[] => [
    ...[...buffers.map(([, range]) => range), ...variadicBuffers].map(([start, length]) => ({ start, length })),
    ...children.flatMap(rangesOf),
  ];
  return placeBatches(directory, path).flatMap((places) => columns.flatMap((column) => rangesOf(places[column])));
}

function placeBatches({ fields, batches }: Directory, file: string): ArrayPlace[][] {
  const types = fields.map((field) => field.type);
  try {
    return batches.map((entry) => placeArrays(types, entry));
  } catch (error) {
    throw describingDamage(error, file, file);
  }
}

/** Whether the part of a column at `path`, or something around it, is NULL throughout every batch. */
export function hasNoValue(directory: Directory, column: number, path: Path, file: string): boolean {
  const isEmpty = ({ node: [length, nulls], children }: ArrayPlace, [step, ...rest]: Path): boolean =>
    nulls === length || (step < children.length && isEmpty(children[step], rest));
  return placeBatches(directory, file).every((places) => isEmpty(places[column], path));
}

/** A split is a record batch. Only the buffers of the requested columns are read. */
class IpcReader implements SplitReader {
  private readonly arena: Arena;
  private readonly dictionaries = new Map<DictionaryEntry, ArrowArray>();

  constructor(
    private readonly scan: IpcScan,
    private readonly file: ByteRanges,
    thread: ThreadContext,
  ) {
    this.arena = new Arena(thread.heap, thread.owner);
  }

  async *read(split: number): AsyncIterable<Batch> {
    const { directory, columns } = this.scan;
    const entry = directory.batches[split];
    try {
      const places = placeArrays(
        directory.fields.map((field) => field.type),
        entry,
      );
      const arrays: ArrowArray[] = [];
      for (const column of columns) arrays.push(await this.readArray(places[column], entry));
      const types = columns.map((column) => toSqlField(directory.fields[column]).type);
      const step = sliceRows(arrays);
      for (let start = 0; start < entry.rowCount; start += step) {
        this.arena.release();
        const count = Math.min(step, entry.rowCount - start);
        const buffers = arrays.map((array, index) => layOutRows({ array, start, count }, types[index], this.arena));
        yield { rowCount: count, columns: buffers };
      }
    } catch (error) {
      throw describingDamage(error, `batch ${split + 1} of ${this.file.path}`, this.file.path);
    }
  }

  close(): void {
    this.arena.release();
  }

  private async readArray(place: ArrayPlace, entry: BatchEntry): Promise<ArrowArray> {
    const { type } = place;
    const [length, nullCount] = place.node;
    const buffers: Partial<Record<BufferRole, Uint8Array>> = {};
    for (const [role, range] of place.buffers) buffers[role] = await this.readBuffer(range, entry);
    const variadicBuffers: Uint8Array[] = [];
    for (const range of place.variadicBuffers) variadicBuffers.push(await this.readBuffer(range, entry));
    const children: ArrowArray[] = [];
    for (const child of place.children) children.push(await this.readArray(child, entry));
    const dictionary = type.dictionary && { data: await this.readDictionary(type.id, type.dictionary, entry) };
    return { type, length, nullCount, offset: 0, ...buffers, variadicBuffers, children, dictionary };
  }

  private async readBuffer([position, length]: readonly number[], { codec }: BatchEntry): Promise<Uint8Array> {
    const bytes = length > 0 ? await this.file.read(position, length) : new Uint8Array();
    return codec ? decompressBuffer(bytes, codec) : bytes;
  }

  /** The last whole dictionary before the batch, and the additions to it since. */
  private async readDictionary(id: number | undefined, type: ArrowType, batch: BatchEntry): Promise<ArrowArray[]> {
    const entries = this.scan.directory.dictionaries.slice(0, batch.dictionaryCount).filter((entry) => entry.id === id);
    const lastWhole = entries.findLastIndex((entry) => !entry.isDelta);
    const pieces: ArrowArray[] = [];
    for (const entry of entries.slice(Math.max(lastWhole, 0))) {
      const piece = this.dictionaries.get(entry) ?? (await this.readArray(placeArrays([type], entry)[0], entry));
      this.dictionaries.set(entry, piece);
      pieces.push(piece);
    }
    return pieces;
  }
}

export function createIpcReader(options: IpcScan & { file: FileReference }, thread: ThreadContext): SplitReader {
  return overFile(options.file, thread, (file) => new IpcReader(options, file, thread));
}
