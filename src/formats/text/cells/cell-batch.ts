import { isUtf8 } from 'node:buffer';
import type { QuernError } from '../../../../planner/errors.js';
import { isBytes, isNested, isNumber, someType, typeName } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import type { Batch } from '../../../columns/batch.js';
import type { RejectLog, Widening } from '../../../contracts/format.js';
import type { Arena } from '../../../memory/arena.js';
import type { Block } from '../blocks.js';
import { dataError, type Fault, INVALID_TEXT } from '../errors.js';
import type { CellColumn, Cells } from './cell-column.js';
import { isFinal, type TextColumn } from './column.js';

/** Enough misfits from one batch that the next type is likely to be the last. */
const MAX_MISFITS_PER_COLUMN = 16;

interface Misfit {
  readonly row: number;
  readonly text: string;
  readonly fault: Fault;
  /** A wider type would hold it. */
  readonly widens: boolean;
}

export interface CellBatchOptions {
  readonly path: string;
  /** All the file's columns. */
  readonly columns: readonly TextColumn[];
  /** Indexes of those that batches have. */
  readonly wanted: readonly number[];
  readonly capacity: number;
  readonly rejects?: RejectLog;
  /** The file is JSON, whose fields have no order and whose nested values are already checked. */
  readonly isJson?: boolean;
}

function misfitFault({ type, declared }: TextColumn, text: string | undefined): Fault {
  if (text === undefined) return INVALID_TEXT;
  if (text.trim() === '') return { reason: `the field is empty, but must be a ${typeName(type)}` };
  if (!declared)
    return {
      reason: `${quoteValue(text)} does not fit the ${typeName(type)} that was inferred`,
      hint: 'declare the type with the option types',
    };
  if (isNested(type)) return { reason: `${quoteValue(text)} is not a valid ${typeName(type)}` };
  const spelling = isNumber(type) ? 'decimal_separator, thousands_separator' : 'date_format';
  return {
    reason: `${quoteValue(text)} is not a valid ${typeName(type)}`,
    hint: `see the options ${spelling}, null and rejects`,
  };
}

/** The cells that a tokenizer found in a block, on their way to being a batch. */
export class CellBatch<Column extends Cells = CellColumn> {
  /** Indexes of the columns that the tokenizer must fill, and those columns. The wanted ones come first. */
  readonly fields: readonly number[];
  readonly cells: readonly Column[];
  /** Where each row starts, and then where the last one ends, as 32-bit addresses. */
  readonly rowStarts: number;
  private readonly hasText: boolean;
  /** Holds the BLOBs and packed values of the latest batch. */
  private scratch = { cursor: 0, end: 0, start: 0 };

  constructor(
    private readonly options: CellBatchOptions,
    private readonly arena: Arena,
    cellsOf: (field: number) => Column,
  ) {
    const { columns, wanted, capacity, rejects } = options;
    // Which rows are set aside must not depend on the columns that a query reads.
    // Nor may the reading of a column in which the others have a say.
    const hasRivals = wanted.some((field) => columns[field]?.rivals);
    const isChecked = (field: number): boolean => !!rejects || (hasRivals && !isFinal(columns[field]));
    const checked = [...columns.keys()].filter((field) => isChecked(field) && !wanted.includes(field));
    this.fields = [...wanted, ...checked];
    this.cells = this.fields.map(cellsOf);
    this.rowStarts = arena.allocate((capacity + 1) * 4);
    this.hasText = this.cells.some(({ column }) => someType(column.type, isBytes));
  }

  rowStart(row: number): number {
    return this.arena.heap.u32[(this.rowStarts >>> 2) + row];
  }

  setRowStart(row: number, address: number): void {
    this.arena.heap.u32[(this.rowStarts >>> 2) + row] = address;
  }

  /** Sets a record aside if the user wants that, and otherwise fails. */
  reject(block: Block, start: number, end: number, fault: Fault): void {
    const { path, rejects } = this.options;
    const line = block.lineAt(start);
    if (!rejects) throw dataError(path, line, fault);
    const reason = fault.column === undefined ? fault.reason : `column ${fault.column}: ${fault.reason}`;
    rejects.add({
      file: path,
      line,
      reason,
      text: this.textBetween(start, end),
    });
  }

  /** Converts the cells, and gives the rows that are not set aside. */
  finish(block: Block, rows: number): Batch {
    const misfits = this.convert(block, rows).sort((a, b) => a.row - b.row);
    const dropped: number[] = [];
    for (const { row, fault, widens } of misfits) {
      if (widens || dropped.at(-1) === row) continue;
      this.reject(block, this.rowStart(row), this.rowStart(row + 1), fault);
      dropped.push(row);
    }
    const widening = misfits.filter(({ row, widens }) => widens && !dropped.includes(row));
    if (widening.length > 0) throw this.wideningError(block, widening);
    const rowCount = rows - dropped.length;
    const wanted = this.cells.slice(0, this.options.wanted.length);
    if (dropped.length > 0) for (const cell of wanted) cell.drop(dropped, rows);
    return { rowCount, columns: wanted.map((cell) => cell.buffers(rowCount)) };
  }

  /** Asks for the file to be opened again with these values in its sample. A JSON value goes with its whole record. */
  private wideningError(block: Block, misfits: readonly Omit<Misfit, 'widens'>[]): QuernError {
    const { path, isJson } = this.options;
    const widen = misfits.map(({ row, text, fault }): Widening => {
      const start = this.rowStart(row);
      const value = isJson ? this.textBetween(start, this.rowStart(row + 1)) : text;
      return { file: path, line: block.lineAt(start), column: fault.column ?? '', field: fault.field, text: value };
    });
    return dataError(path, widen[0].line, misfits[0].fault, widen);
  }

  /** A block that fills up is left to the arena, and one twice its size serves the batches after it. */
  private allocate(bytes: number): number {
    if (this.scratch.cursor + bytes >= this.scratch.end) {
      const size = 2 * (this.scratch.end - this.scratch.start + bytes + 1);
      const start = this.arena.allocate(size);
      this.scratch = { start, cursor: start, end: start + size };
    }
    this.scratch.cursor += bytes;
    return this.scratch.cursor - bytes;
  }

  private textBetween(start: number, end: number): string {
    return this.arena.heap
      .bytes(start, end - start)
      .toString()
      .trimEnd();
  }

  private convert({ buffer, start }: Block, rows: number): Misfit[] {
    const { rejects, isJson } = this.options;
    const end = this.rowStart(rows);
    const isValidText = !this.hasText || isUtf8(buffer.heap.bytes(start, end - start));
    this.scratch.cursor = this.scratch.start;
    const conversion = {
      start,
      end,
      copyDistance: buffer.copyDistance,
      isValidText,
      allocate: (bytes: number) => this.allocate(bytes),
    };
    const misfits: Misfit[] = [];
    for (const [index, cell] of this.cells.entries()) {
      const field = isJson ? undefined : this.fields[index] + 1;
      // A misfit in a row that is set aside widens nothing, so the cells after it must still be converted.
      const limit = rejects ? Infinity : misfits.length + MAX_MISFITS_PER_COLUMN;
      cell.convert(rows, conversion, ({ row, column, text, fault: given }) => {
        const fault = { ...(given ?? misfitFault(column, text)), column: column.name, field };
        return misfits.push({ row, text: text ?? '', fault, widens: !column.declared && text !== undefined }) < limit;
      });
    }
    return misfits;
  }
}
