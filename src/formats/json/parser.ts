import { type Path, WHOLE } from '../../../planner/paths.js';
import { quoteValue } from '../../../planner/values/index.js';
import type { Batch } from '../../columns/batch.js';
import type { RejectLog } from '../../contracts/format.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import type { Heap } from '../../memory/heap.js';
import { type JsonKernel, jsonKernel } from '../../wasm/compiled/json.js';
import * as reader from '../../wasm/layouts/json-reader.js';
import type { Block, BlockParser } from '../text/blocks.js';
import { CellBatch } from '../text/cells/cell-batch.js';
import type { Cells } from '../text/cells/cell-column.js';
import { dataError, type Fault } from '../text/errors.js';
import { jsonCells, WrittenCells } from './cells.js';
import { createObjectState } from './object-state.js';
import type { Framing } from './sample.js';
import type { JsonColumn } from './shapes.js';

const MAX_ROWS = 4096;
const MAX_CELLS = 128 * 1024;
/** A fault this near the end of a block may only be a word or an escape that is cut. */
const LONGEST_TOKEN = '-Infinity'.length;

const NOT_OBJECT: Fault = { reason: 'the record is not an object, as the others are' };

function columnCount({ parts = [] }: JsonColumn): number {
  return parts.reduce((sum, part) => sum + columnCount(part), 1);
}

/** What a file's records are made of. It can be cloned. */
export interface JsonLayout {
  readonly path: string;
  readonly framing: Framing;
  readonly lineEnd: number;
  readonly columns: readonly JsonColumn[];
  readonly wholeValues: boolean;
  readonly ignoresUnknownKeys: boolean;
}

/** The columns that batches have, and the parts of each. An index past the columns asks for one as it is written. */
export interface JsonRequest {
  readonly columns: readonly number[];
  readonly paths?: readonly (readonly Path[])[];
}

export class JsonParser implements BlockParser {
  private readonly heap: Heap;
  private readonly arena: Arena;
  private readonly kernel: JsonKernel;
  private readonly batch: CellBatch<Cells>;
  private readonly capacity: number;
  /** Pairs of cells for one key. The kernel fills the spans of the first. */
  private readonly copies: readonly (readonly [from: number, to: number])[];
  private readonly address: number;
  private readonly state: Uint32Array;

  constructor(
    private readonly layout: JsonLayout,
    { columns: wanted, paths }: JsonRequest,
    thread: ThreadContext,
    rejects?: RejectLog,
  ) {
    const { path, columns } = layout;
    this.heap = thread.heap;
    this.arena = new Arena(thread.heap, thread.owner);
    this.kernel = jsonKernel(this.heap);
    const count = columns.reduce((sum, column) => sum + columnCount(column), 0);
    this.capacity = Math.min(MAX_ROWS, Math.ceil(MAX_CELLS / count));
    const room = { arena: this.arena, timeZone: thread.timeZone };
    const options = { path, columns, wanted, capacity: this.capacity, rejects, isJson: true };
    this.batch = new CellBatch(options, this.arena, (field) =>
      field < columns.length
        ? jsonCells(columns[field], paths?.[wanted.indexOf(field)] ?? WHOLE, this.capacity, room)
        : new WrittenCells(columns[field - columns.length], this.capacity, room),
    );
    const { cells, fields } = this.batch;
    const spansOf = (field: number): number => cells[fields.indexOf(field)]?.spans ?? 0;
    const pairs = columns.map((_, field) => [spansOf(field), spansOf(columns.length + field)] as const);
    this.copies = pairs.filter((pair) => !pair.includes(0));
    const members = columns.map(({ keys }, field) => ({ keys, spans: pairs[field][0] || pairs[field][1] }));
    this.address = createObjectState(this.arena, members, layout.ignoresUnknownKeys);
    this.state = this.heap.u32.subarray(this.address >>> 2);
    this.state[reader.PLACE / 4] = layout.framing === 'array' ? reader.BEFORE_ARRAY : reader.IN_SEQUENCE;
    this.state[reader.WHOLE_VALUES / 4] = Number(layout.wholeValues);
  }

  parse(block: Block): { batch?: Batch; next: number } {
    const { heap, batch, state } = this;
    const { start, end } = block;
    for (const { spans } of batch.cells) heap.u8.fill(0, spans, spans + Math.min(this.capacity, end - start) * 8);
    const afterEnd = heap.u8[end];
    heap.u8[end] = 0;
    const rows = this.kernel.findRecords(start, end, this.capacity, batch.rowStarts, this.address);
    heap.u8[end] = afterEnd;
    const next = batch.rowStart(rows);
    if (block.isFinal && next === end && state[reader.PLACE / 4] > reader.BEFORE_ARRAY) {
      throw dataError(this.layout.path, block.lineAt(end - 1), { reason: 'the file ends inside its array' });
    }
    if (rows === 0) return { next: state[reader.STATUS / 4] === reader.STATUS_OK ? next : this.passFault(block, next) };
    for (const [from, to] of this.copies) heap.u8.copyWithin(to, from, from + rows * 8);
    return { batch: batch.finish(block, rows), next };
  }

  close(): void {
    this.arena.release();
  }

  /** Deals with a record that the kernel did not take, and gives where to go on. */
  private passFault(block: Block, start: number): number {
    const { path, framing, lineEnd } = this.layout;
    const [at, status] = [this.state[reader.FAULT / 4], this.state[reader.STATUS / 4]];
    const rest = this.heap.bytes(start, block.end - start);
    if (status === reader.STATUS_UNKNOWN_KEY) {
      const line = block.lineAt(start);
      const fault = { reason: 'the record has a key that none in the sample has', hint: 'see the option columns' };
      // The records after it may have more new keys.
      throw dataError(path, line, fault, [{ file: path, line, column: '', text: rest.toString() }]);
    }
    const nextLine = start + rest.indexOf(lineEnd) + 1;
    const needsMore = at + LONGEST_TOKEN >= block.end || (framing === 'lines' && nextLine === start);
    if (needsMore && !block.isFinal) return start;
    const place = framing === 'lines' ? Math.min(at, nextLine - 1) : at;
    const fault = status === reader.STATUS_NOT_OBJECT ? NOT_OBJECT : this.syntaxFault(block, place);
    // Only a line gives a bad record an end, after which reading can go on.
    if (framing !== 'lines') throw dataError(path, block.lineAt(Math.min(at, block.end - 1)), fault);
    this.batch.reject(block, start, nextLine, fault);
    return nextLine;
  }

  private syntaxFault(block: Block, at: number): Fault {
    const found = this.heap
      .bytes(at, Math.min(20, block.end - at))
      .toString()
      .split(/[\r\n]/)[0];
    if (found === '') return { reason: 'the JSON is cut short' };
    const limit = /^[[{]/.test(found) ? `, or nested deeper than the limit of ${reader.MAX_DEPTH}` : '';
    return { reason: `the JSON is not valid at ${quoteValue(found)}${limit}` };
  }
}
