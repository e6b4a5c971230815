import { isBytes } from '../../../planner/types.js';
import type { Batch } from '../../columns/batch.js';
import type { RejectLog } from '../../contracts/format.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import type { Heap } from '../../memory/heap.js';
import { type TextKernel, textKernel } from '../../wasm/compiled/text.js';
import { IRREGULAR, STRIDE } from '../../wasm/layouts/delimited.js';
import type { Block, BlockParser } from '../text/blocks.js';
import { CellBatch } from '../text/cells/cell-batch.js';
import { CellColumn } from '../text/cells/cell-column.js';
import type { TextColumn } from '../text/cells/column.js';
import { dataError, type Fault } from '../text/errors.js';
import { byteOf, type Dialect, isPlainDialect } from './dialect.js';
import { couldBeRows } from './quoting.js';
import { INCOMPLETE, Tokenizer, UNCLOSED_QUOTE } from './tokenizer.js';

const TARGET_ROWS = 12288;
const TARGET_DELIMITERS = 256 * 1024;
/** Cells that are converted take far more room than those that are only passed over. */
const TARGET_CELLS = 64 * 1024;
const POSITION_TABLE_BYTES = 256 * 16;
const LOOKAHEAD_BYTES = 64;
/** No UTF-8 text has this byte. */
const NO_QUOTE = 0xff;

/** What a file's records are made of. It can be cloned. */
export interface RecordLayout {
  readonly path: string;
  readonly dialect: Dialect;
  readonly columns: readonly TextColumn[];
  /** What calls the quoting into doubt: a bad record with a quote, or also a record that could be several rows. */
  readonly quoteDoubts?: 'faults' | 'rows';
  /** Records end with one more separator. */
  readonly trailingSeparator: boolean;
  /** Every record must have that separator or lack it, and none may have more. */
  readonly strict: boolean;
  readonly nullPadding: boolean;
  readonly keepBlankRows: boolean;
  readonly nullMarkers: readonly string[];
  /** Quotes do not keep an empty field or a marker from being NULL. */
  readonly quotedNulls: boolean;
  /** A 32-bit flag, set when a row of empty fields is left out. */
  readonly skippedBlankRows: SharedArrayBuffer;
}

/** Why a record does not have the file's fields, if it does not. */
function fieldCountFault(record: Tokenizer, layout: Omit<RecordLayout, 'columns'>, columns: number): Fault | undefined {
  const { strict, trailingSeparator, nullPadding } = layout;
  let { count } = record;
  if (strict && !nullPadding) {
    const isEnded = count > 1 && record.isNull(count - 1);
    if (isEnded && (trailingSeparator || count > columns)) count--;
    if (count === columns && trailingSeparator && !isEnded)
      return { reason: 'the line lacks its last separator, and may be cut short' };
  } else {
    while (count > columns && record.isNull(count - 1)) count--;
  }
  if (count === columns || (count < columns && nullPadding)) return undefined;
  const mend =
    count < columns
      ? 'null_padding => true fills short rows, skip_footer drops last lines,'
      : 'check the separator and the quotes;';
  return {
    reason: `expected ${columns} field${columns === 1 ? '' : 's'} but found ${count}`,
    hint: `${mend} rejects => 'FILE' sets bad rows aside`,
    field: Math.min(count, columns) + 1,
  };
}

/** Reads blocks with the kernels, and with the general tokenizer where they find one irregular. */
export class DelimitedParser implements BlockParser {
  private readonly heap: Heap;
  private readonly arena: Arena;
  private readonly kernel: TextKernel;
  private readonly tokenizer: Tokenizer;
  private readonly batch: CellBatch;
  private readonly width: number;
  private readonly targetRows: number;
  private readonly capacity: number;
  private readonly table: number;
  private readonly index: number;
  private readonly tally: number;
  private readonly nullMarkers: readonly { address: number; length: number }[];
  private readonly lookahead = new Uint8Array(LOOKAHEAD_BYTES);
  private hasQuotes = false;

  constructor(
    private readonly layout: RecordLayout,
    wanted: readonly number[],
    thread: ThreadContext,
    rejects?: RejectLog,
  ) {
    const { path, columns, dialect, trailingSeparator, nullMarkers } = layout;
    this.heap = thread.heap;
    this.arena = new Arena(thread.heap, thread.owner);
    this.kernel = textKernel(this.heap);
    this.tokenizer = new Tokenizer(dialect);
    this.width = columns.length + Number(trailingSeparator);
    const converted = rejects ? columns.length : wanted.length;
    this.targetRows = Math.ceil(Math.min(TARGET_ROWS, TARGET_DELIMITERS / this.width, TARGET_CELLS / converted));
    this.capacity = this.targetRows + Math.ceil(STRIDE / this.width);
    this.batch = new CellBatch(
      { path, columns, wanted, capacity: this.capacity, rejects },
      this.arena,
      (field) => new CellColumn(columns[field], this.capacity, this.arena, thread.timeZone),
    );
    this.table = this.arena.allocate(POSITION_TABLE_BYTES);
    this.index = this.arena.allocate((this.capacity * this.width + LOOKAHEAD_BYTES) * 2) + 16;
    this.tally = this.arena.allocate(12);
    this.kernel.writePositionTable(this.table);
    this.nullMarkers = [...nullMarkers, ...(layout.quotedNulls ? [''] : [])].map((marker) => ({
      address: this.arena.copyIn(Buffer.from(marker)),
      length: Buffer.byteLength(marker),
    }));
  }

  parse(block: Block): { batch: Batch; next: number } {
    let rows = isPlainDialect(this.layout.dialect) ? this.tokenizeRegular(block) : IRREGULAR;
    const isRegular = rows !== IRREGULAR;
    if (!isRegular) rows = this.tokenize(block);
    if (this.layout.quoteDoubts === 'rows' && (this.hasQuotes || !isRegular)) this.checkRowEnds(block, rows);
    for (const cell of this.batch.cells) {
      // Quotes keep text from being NULL. In a column of another type they can mean nothing.
      const quote = isBytes(cell.column.type) && !this.layout.quotedNulls ? byteOf(this.layout.dialect.quote) : -1;
      for (const { address, length } of this.nullMarkers) {
        if (this.kernel.markNulls(cell.spans, rows, address, length, quote) > 0) cell.hasNulls = true;
      }
    }
    return { batch: this.batch.finish(block, rows), next: this.batch.rowStart(rows) };
  }

  close(): void {
    this.arena.release();
  }

  /** Asks for the file's quoting to be judged from all of it. */
  private doubtQuotes(block: Block, address: number, fault: Fault): never {
    const [file, line] = [this.layout.path, block.lineAt(address)];
    throw dataError(file, line, fault, [{ file, line, column: '', about: 'quotes', text: '' }]);
  }

  private checkRowEnds(block: Block, rows: number): void {
    const { batch, heap } = this;
    const { dialect, columns } = this.layout;
    if (this.kernel.countByte(batch.rowStart(0), batch.rowStart(rows), dialect.lineEnd) === rows) return;
    for (let row = 0; row < rows; row++) {
      const [start, end] = [batch.rowStart(row), batch.rowStart(row + 1)];
      if (this.kernel.countByte(start, end, dialect.lineEnd) === 1) continue;
      const record = heap.bytes(start, end - start);
      if (record.includes(dialect.quote) && couldBeRows(record, dialect, columns.length))
        this.doubtQuotes(block, start, { reason: 'a quoted field of several lines may be several rows' });
    }
  }

  private findDelimiters(start: number, end: number): boolean {
    const { kernel, table, index, tally } = this;
    const { separator, lineEnd, quote } = this.layout.dialect;
    const limit = this.targetRows * this.width;
    const marks = [byteOf(separator), lineEnd, quote === '' ? NO_QUOTE : byteOf(quote)] as const;
    if (!this.hasQuotes && kernel.findDelimiters(start, end, ...marks, table, index, limit, tally)) return true;
    this.hasQuotes = quote !== '';
    return this.hasQuotes && kernel.findQuotedDelimiters(start, end, ...marks, table, index, limit, tally) !== 0;
  }

  private tokenizeRegular({ start, end: blockEnd, buffer }: Block): number {
    const { heap, kernel, index, width, batch } = this;
    const { dialect, trailingSeparator, keepBlankRows } = this.layout;
    const end = start + heap.bytes(start, blockEnd - start).lastIndexOf(dialect.lineEnd) + 1;
    this.lookahead.set(heap.u8.subarray(end, end + LOOKAHEAD_BYTES));
    heap.u8.fill(0, end, end + LOOKAHEAD_BYTES);
    const isIndexed = this.findDelimiters(start, end);
    heap.u8.set(this.lookahead, end);
    if (!isIndexed) return IRREGULAR;
    const minLength = keepBlankRows ? 0 : width;
    const rows = kernel.findRows(
      start,
      index,
      this.tally,
      width,
      dialect.lineEnd,
      minLength,
      trailingSeparator,
      batch.rowStarts,
    );
    if (rows === IRREGULAR) return IRREGULAR;
    const quote = this.hasQuotes ? byteOf(dialect.quote) : -1;
    for (const [slot, cell] of batch.cells.entries()) {
      const empty = kernel.locateCells(
        start,
        index,
        batch.rowStarts,
        rows,
        width,
        batch.fields[slot],
        quote,
        buffer.copyDistance,
        cell.spans,
      );
      if (empty === IRREGULAR) return IRREGULAR;
      cell.hasNulls = empty > 0;
    }
    return rows;
  }

  private tokenize(block: Block): number {
    const { tokenizer, batch } = this;
    const { start } = block;
    const { quoteDoubts, dialect } = this.layout;
    const bytes = this.heap.bytes(start, block.end - start);
    for (const cell of batch.cells) cell.hasNulls = false;
    let rows = 0;
    let at = 0;
    while (at < bytes.length && rows < this.capacity) {
      const next = tokenizer.read(bytes, at);
      // Setting the rest of the file aside as one bad row would hide how much was lost.
      if (next === INCOMPLETE && block.isFinal && rows === 0) {
        if (quoteDoubts) this.doubtQuotes(block, start + at, UNCLOSED_QUOTE);
        throw dataError(this.layout.path, block.lineAt(start + at), UNCLOSED_QUOTE);
      }
      if (next === INCOMPLETE) break;
      if (!this.isSkipped(bytes)) {
        const fault = this.recordFault();
        // The rows before a bad one go first, so that faults are reported in order.
        if (fault && rows > 0) break;
        if (fault && quoteDoubts && bytes.subarray(at, next).includes(dialect.quote))
          this.doubtQuotes(block, start + at, fault);
        if (fault) batch.reject(block, start + at, start + next, fault);
        else this.addRow(block, bytes, at, rows++);
      }
      at = next;
    }
    batch.setRowStart(rows, start + at);
    return rows;
  }

  private isSkipped(bytes: Buffer): boolean {
    const { tokenizer, layout } = this;
    if (tokenizer.count === 0) return true;
    if (!tokenizer.isBlank(bytes) || (layout.keepBlankRows && tokenizer.count >= layout.columns.length)) return false;
    if (tokenizer.count > 1) Atomics.store(new Int32Array(layout.skippedBlankRows), 0, 1);
    return true;
  }

  private recordFault(): Fault | undefined {
    const { columns } = this.layout;
    const fault = this.tokenizer.fault ?? fieldCountFault(this.tokenizer, this.layout, columns.length);
    return fault?.field ? { ...fault, column: columns[fault.field - 1]?.name } : fault;
  }

  private addRow({ start, buffer }: Block, bytes: Buffer, at: number, row: number): void {
    const { tokenizer, batch } = this;
    batch.setRowStart(row, start + at);
    for (let slot = 0; slot < batch.cells.length; slot++) {
      const field = batch.fields[slot];
      const cell = batch.cells[slot];
      const address = start + tokenizer.starts[field];
      if (field >= tokenizer.count || tokenizer.isNull(field)) {
        cell.setSpan(row, 0, 0);
      } else if (tokenizer.quoting[field] === 'escaped') {
        const copy = address + buffer.copyDistance;
        cell.setSpan(row, copy, tokenizer.unescape(bytes, field, this.heap.u8, copy));
      } else {
        cell.setSpan(row, address, tokenizer.ends[field] - tokenizer.starts[field]);
      }
    }
  }
}
