import { isUtf8 } from 'node:buffer';
import { asDecimal, isBytes, isExactNumber, isUnsigned } from '../../../../planner/types.js';
import { integerRange } from '../../../../planner/values/range.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../../columns/batch.js';
import { type DatumWriter, datumWriter } from '../../../columns/datums.js';
import { readString } from '../../../columns/memory.js';
import type { Arena } from '../../../memory/arena.js';
import type { Heap } from '../../../memory/heap.js';
import { type TextKernel, textKernel } from '../../../wasm/compiled/text.js';
import type { Fault } from '../errors.js';
import { isFinal, type TextColumn } from './column.js';
import { ISO_DATE } from './dates.js';
import { type CellParser, cellParser } from './parse.js';

const POWER_TABLE_BYTES = 43 * 8;
const MAX_INT64 = 2n ** 63n - 1n;
/** The kernel's scale is an index into its table of powers. */
const MAX_KERNEL_SCALE = 18;

/** Converts rows from `first` on, and gives the first that it does not take. */
type Converter = (first: number, rows: number) => number;

/** A cell that cannot be converted. */
export interface CellMisfit {
  readonly row: number;
  /** The column, or the part of a nested one, that it does not fit. */
  readonly column: TextColumn;
  /** Undefined if no type would take it, as when it is not UTF-8. */
  readonly text: string | undefined;
  readonly fault?: Fault;
}

/** It says whether to go on. */
export type MisfitHandler = (misfit: CellMisfit) => boolean;

/** What all the columns of one batch are converted with. */
export interface Conversion {
  /** The addresses between which the batch's text lies. */
  readonly start: number;
  readonly end: number;
  /** How far from where it lies a cell may be rewritten. */
  readonly copyDistance: number;
  /** The text around the cells is all UTF-8. */
  readonly isValidText: boolean;
  /** Room that lasts as long as the batch. */
  readonly allocate: (bytes: number) => number;
}

/** One column of a batch, from the spans that a tokenizer fills to its buffers. */
export interface Cells {
  readonly column: TextColumn;
  readonly spans: number;
  /** Gives false if `onMisfit` stopped it. */
  convert(rows: number, conversion: Conversion, onMisfit: MisfitHandler): boolean;
  /** Removes rows, given in order. */
  drop(dropped: readonly number[], rows: number): void;
  buffers(rows: number): ColumnBuffers;
}

export function dropRows(heap: Heap, address: number, width: number, dropped: readonly number[], rows: number): void {
  for (const [index, row] of dropped.entries()) {
    const end = dropped[index + 1] ?? rows;
    heap.u8.copyWithin(address + (row - index) * width, address + (row + 1) * width, address + end * width);
  }
}

/**
 * One column of a batch. A tokenizer fills `spans`, where address 0 is NULL, and `convert` turns them into values:
 * in a kernel for the usual spellings, and cell by cell in JavaScript for the rest. A nested type is read from its text
 * form, and packed.
 */
export class CellColumn implements Cells {
  readonly spans: number;
  /** The tokenizer sets it if any span may be NULL. */
  hasNulls = false;
  private readonly heap: Heap;
  private readonly kernel: TextKernel;
  private readonly width: number;
  private readonly values: number;
  private readonly validity: number;
  private readonly converter: Converter;
  private readonly write: DatumWriter;
  private parse?: CellParser;
  /** Gives room for the bytes of the cell being converted. */
  private allocate: Conversion['allocate'] = () => 0;

  /** In a JSON file, nested values have been checked already, and spaces in a string are part of its value. */
  constructor(
    readonly column: TextColumn,
    capacity: number,
    arena: Arena,
    private readonly timeZone: string,
    private readonly inJson = false,
  ) {
    this.heap = arena.heap;
    this.kernel = textKernel(this.heap);
    this.width = ENCODING_BYTES[plainEncoding(column.type)];
    this.spans = arena.allocate(capacity * 8);
    this.values = isBytes(column.type) ? this.spans : arena.allocate(capacity * this.width);
    this.validity = arena.allocate(Math.ceil(capacity / 32) * 4);
    this.converter = this.chooseConverter(arena);
    this.write = datumWriter(this.heap, column.type, (bytes) => this.allocate(bytes));
  }

  setSpan(row: number, address: number, length: number): void {
    this.heap.u32[(this.spans >>> 2) + row * 2] = address;
    this.heap.u32[(this.spans >>> 2) + row * 2 + 1] = length;
    this.hasNulls ||= address === 0;
  }

  convert(rows: number, { isValidText, allocate }: Conversion, onMisfit: MisfitHandler): boolean {
    this.allocate = allocate;
    const { heap, column } = this;
    const mustVisit = (column.notNull && this.hasNulls) || (isBytes(column.type) && !isValidText);
    const skip: Converter = mustVisit ? (first) => first : this.converter;
    for (let row = skip(0, rows); row < rows; row = skip(row + 1, rows)) {
      const address = heap.u32[(this.spans >>> 2) + row * 2];
      const length = heap.u32[(this.spans >>> 2) + row * 2 + 1];
      if (address === 0 && !column.notNull) continue;
      const written = address === 0 ? '' : readString(heap, address, length);
      const isDamaged = written.includes('\ufffd') && !isUtf8(heap.bytes(address, length));
      const text = isDamaged ? undefined : written;
      if ((isDamaged || !this.convertCell(row, written)) && !onMisfit({ row, column, text })) return false;
    }
    return true;
  }

  drop(dropped: readonly number[], rows: number): void {
    dropRows(this.heap, this.spans, 8, dropped, rows);
    if (this.values !== this.spans) dropRows(this.heap, this.values, this.width, dropped, rows);
  }

  buffers(rows: number): ColumnBuffers {
    const hasNulls =
      this.hasNulls && !this.column.notNull && this.kernel.writeValidity(this.spans, rows, this.validity) > 0;
    return { values: this.values, validity: hasNulls ? this.validity : 0 };
  }

  private get isVerbatim(): boolean {
    const { kind } = this.column.type;
    return (kind === 'varchar' && isFinal(this.column)) || (kind === 'json' && this.inJson);
  }

  private convertCell(row: number, written: string): boolean {
    const { column } = this;
    if (this.isVerbatim || column.type.kind === 'null') return this.isVerbatim;
    const isText = column.type.kind === 'varchar';
    const isExact = (isBytes(column.type) && !isText) || (this.inJson && !column.declared);
    const text = isExact ? written : written.trim();
    if (text === '' && !isExact) {
      if (isText) return true;
      this.setSpan(row, 0, 0);
      return !column.notNull;
    }
    this.parse ??= cellParser(column, this.timeZone);
    const datum = this.parse(text);
    if (datum !== undefined && column.type.kind !== 'json' && !isText)
      this.write(this.values + row * this.width, datum);
    return datum !== undefined;
  }

  private chooseConverter(arena: Arena): Converter {
    const { kernel, spans, values, width } = this;
    const { type, numbers, dateFormat = ISO_DATE } = this.column;
    const point = numbers.point.charCodeAt(0);
    const powers = (): number => {
      const table = arena.allocate(POWER_TABLE_BYTES);
      kernel.writePowerTable(table);
      return table;
    };
    if (this.isVerbatim) return (_, rows) => rows;
    if (this.column.watchesRivals) return (first) => first;
    if (isExactNumber(type) && !isUnsigned(type) && width >= 4 && asDecimal(type).scale <= MAX_KERNEL_SCALE) {
      const [table, { max }, { scale }] = [powers(), integerRange(type), asDecimal(type)];
      const limit = max < MAX_INT64 ? max : MAX_INT64;
      return (first, rows) => kernel.convertExactNumbers(spans, first, rows, values, width, scale, limit, point, table);
    }
    if (type.kind === 'double') {
      const table = powers();
      return (first, rows) => kernel.convertDoubles(spans, first, rows, values, point, table);
    }
    if (type.kind === 'boolean') return (first, rows) => kernel.convertBooleans(spans, first, rows, values);
    if (type.kind === 'date' && dateFormat === ISO_DATE)
      return (first, rows) => kernel.convertDates(spans, first, rows, values);
    if ((type.kind === 'timestamp' || type.kind === 'timestamptz') && dateFormat === ISO_DATE) {
      const zoned = type.kind === 'timestamptz';
      return (first, rows) => kernel.convertTimestamps(spans, first, rows, values, zoned);
    }
    return (first) => first;
  }
}
