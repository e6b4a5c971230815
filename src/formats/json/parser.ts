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
import type { CellColumn } from '../text/cells/cell-column.js';
import { dataError, type Fault } from '../text/errors.js';
import type { JsonColumn } from './columns.js';
import type { Framing } from './sample.js';

const MAX_ROWS = 4096;
const MAX_CELLS = 128 * 1024;
/** A fault this near the end of a block may only be a word or an escape that is cut. */
const LONGEST_TOKEN = '-Infinity'.length;

const NOT_OBJECT: Fault = { reason: 'the record is not an object, as the others are' };
const NOT_FINITE: Fault = {
  reason: 'a JSON value cannot hold NaN or Infinity',
  hint: 'declare the column VARCHAR with the option types',
};

/** What a file's records are made of. It can be cloned. */
export interface JsonLayout {
  readonly path: string;
  readonly framing: Framing;
  readonly lineEnd: number;
  readonly columns: readonly JsonColumn[];
  readonly wholeValues: boolean;
  readonly ignoresUnknownKeys: boolean;
}

export class JsonParser implements BlockParser {
  private readonly heap: Heap;
  private readonly arena: Arena;
  private readonly kernel: JsonKernel;
  private readonly batch: CellBatch;
  private readonly capacity: number;
  private readonly address: number;
  private readonly state: Uint32Array;

  constructor(
    private readonly layout: JsonLayout,
    wanted: readonly number[],
    thread: ThreadContext,
    rejects?: RejectLog,
  ) {
    const { path, columns } = layout;
    this.heap = thread.heap;
    this.arena = new Arena(thread.heap, thread.owner);
    this.kernel = jsonKernel(this.heap);
    this.capacity = Math.min(MAX_ROWS, Math.ceil(MAX_CELLS / columns.length));
    const options = { path, columns, wanted, capacity: this.capacity, rejects, isJson: true };
    this.batch = new CellBatch(options, this.arena, thread);
    this.address = this.arena.allocateZeroed(reader.STACK + reader.MAX_DEPTH);
    this.state = this.heap.u32.subarray(this.address >>> 2);
    this.state[reader.PLACE / 4] = layout.framing === 'array' ? reader.BEFORE_ARRAY : reader.IN_SEQUENCE;
    this.state[reader.IGNORES_UNKNOWN / 4] = Number(layout.ignoresUnknownKeys);
    this.state[reader.WHOLE_VALUES / 4] = Number(layout.wholeValues);
    this.writeKeys();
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
    for (const cell of batch.cells) this.prepare(block, cell, rows);
    return { batch: batch.finish(block, rows), next };
  }

  close(): void {
    this.arena.release();
  }

  private writeKeys(): void {
    const { arena, batch, heap } = this;
    const keys = this.layout.columns.flatMap((column, field) => column.keys.map((key) => ({ key, field })));
    const table = arena.allocateZeroed((keys.length + 1) * reader.KEY_BYTES) + reader.KEY_BYTES;
    for (const [index, { key, field }] of keys.entries()) {
      const spans = batch.cells[batch.fields.indexOf(field)]?.spans ?? 0;
      heap.u32.set(
        [arena.copyIn(Buffer.from(key)), Buffer.byteLength(key), spans],
        (table + index * reader.KEY_BYTES) >>> 2,
      );
    }
    this.state[reader.KEYS / 4] = table;
    this.state[reader.KEYS_END / 4] = table + keys.length * reader.KEY_BYTES;
  }

  /** Turns values as they are written into cells. A number's or a boolean's is that already. */
  private prepare(block: Block, cell: CellColumn, rows: number): void {
    const { kernel, batch } = this;
    const { name: column, type, declared } = cell.column;
    const { copyDistance } = block.buffer;
    cell.hasNulls = true;
    if (type.kind === 'json') {
      const row = kernel.compactValues(cell.spans, 0, rows, copyDistance, this.address);
      if (row < rows) throw dataError(this.layout.path, block.lineAt(batch.rowStart(row)), { ...NOT_FINITE, column });
    } else if (declared) {
      for (let row = 0; row < rows; row++) row = kernel.unquoteStrings(cell.spans, row, rows, copyDistance);
    } else if (/^(?:varchar|date|timestamp)/.test(type.kind)) {
      const row = kernel.unquoteStrings(cell.spans, 0, rows, copyDistance);
      const fault = { reason: 'the value is not a string, as those that were sampled are', column };
      if (row < rows) throw batch.wideningError(block, [{ row, text: '', fault }]);
    }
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
