import { QuernError } from '../../../planner/errors.js';
import { type Field, isFloat, isNested, someType } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/index.js';
import { datumToJson } from '../../../planner/values/json.js';
import type { Batch } from '../../columns/batch.js';
import type { Encoded, PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { rowsKernel } from '../../wasm/compiled/rows.js';
import * as layout from '../../wasm/layouts/text-rows.js';
import { powersOfTen } from '../../wasm/powers-of-ten.js';
import { type Cells, type Column, describeCells, fixedKind, spelled } from './cells.js';
import { NestedSpeller } from './nested-cells.js';

/** How rows are spelt: each cell after its prefix, and then the suffix. */
export interface RowSyntax {
  readonly dialect: 'csv' | 'tbl' | 'json';
  readonly schema: readonly Field[];
  readonly prefixes: readonly string[];
  readonly suffix: string;
  readonly nullText: string;
  /** With control characters, the two that text cannot hold as they are. */
  readonly separator: string;
  readonly quote: string;
  readonly quotesAll?: boolean;
  readonly guardsFormulas?: boolean;
}

/** Whole rows, as UTF-8. */
export type TextPart = readonly Uint8Array<ArrayBuffer>[];

const DIALECTS = { csv: layout.CSV_DIALECT, tbl: layout.TBL_DIALECT, json: layout.JSON_DIALECT };
/** More than any cell other than text takes, plus what a vector store may overrun it by. */
const CELL_BYTES = 64;

const OUTPUT_BYTES = 256 * 1024;

export function createRowEncoder(syntax: RowSyntax, thread: ThreadContext): PartEncoder<TextPart> {
  return new RowEncoder(syntax, thread);
}

/** The kernel spells numbers, booleans, dates, timestamps and text. Other values are first made text here. */
class RowEncoder implements PartEncoder<TextPart> {
  private readonly lasting: Arena;
  private readonly scratch: Arena;
  private readonly settings: number;
  private readonly output: number;
  private readonly prefixes: readonly (readonly number[])[];
  /** Whether a number or a date might need quotes, or be taken for NULL, under this syntax. */
  private readonly checksEveryCell: boolean;

  constructor(
    private readonly syntax: RowSyntax,
    private readonly thread: ThreadContext,
  ) {
    const { dialect, schema, prefixes, suffix, nullText, separator, quote, quotesAll = false } = syntax;
    this.lasting = new Arena(thread.heap, thread.owner);
    this.scratch = new Arena(thread.heap, thread.owner);
    this.output = this.lasting.allocate(OUTPUT_BYTES);
    this.settings = this.lasting.allocate(layout.COLUMNS + layout.COLUMN_BYTES * schema.length);
    const span = (text: string): number[] => [this.lasting.copyIn(Buffer.from(text)), Buffer.byteLength(text)];
    this.prefixes = prefixes.map(span);
    this.checksEveryCell =
      quotesAll || /[-+\w.: ]/.test(separator + quote) || /^([-\d]|(true|false|NaN|Infinity)$)/.test(nullText);
    const rowBytes =
      Buffer.byteLength(prefixes.join('') + suffix) + (schema.length + 1) * (CELL_BYTES + Buffer.byteLength(nullText));
    this.store(layout.DIALECT, DIALECTS[dialect]);
    this.store(layout.COLUMN_COUNT, schema.length);
    this.store(layout.ROW_BYTES, rowBytes);
    this.store(layout.SEPARATOR, separator.charCodeAt(0));
    this.store(layout.QUOTE, quote.charCodeAt(0));
    this.store(layout.QUOTES_ALL, Number(quotesAll));
    this.store(layout.NULL_TEXT, ...span(nullText));
    this.store(layout.SUFFIX, ...span(suffix));
    if (schema.some(({ type }) => someType(type, isFloat)))
      this.store(layout.POWERS, this.lasting.copyIn(powersOfTen()));
  }

  encode({ rowCount, columns }: Batch): Encoded<TextPart> {
    const { heap } = this.thread;
    for (const [position, { type }] of this.syntax.schema.entries()) {
      const column = layout.COLUMNS + layout.COLUMN_BYTES * position;
      describeCells(heap, this.settings + column, type, this.cellsOf({ type, buffers: columns[position], rowCount }));
      this.store(column + layout.PREFIX, ...this.prefixes[position]);
    }
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    let [output, capacity] = [this.output, OUTPUT_BYTES];
    for (let row = 0; row < rowCount; ) {
      const next = rowsKernel(heap).writeRows(this.settings, row, rowCount, output, output + capacity);
      if (next < 0) throw this.refusal();
      if (next === row) {
        if (output !== this.output) heap.free(output);
        capacity *= 2;
        output = heap.allocate(this.thread.owner, capacity);
        continue;
      }
      chunks.push(heap.u8.slice(output, heap.view.getUint32(this.settings + layout.RESULT_END, true)));
      row = next;
    }
    if (output !== this.output) heap.free(output);
    this.scratch.release();
    return { part: chunks, transfer: chunks.map(({ buffer }) => buffer) };
  }

  close(): void {
    this.lasting.release();
  }

  private store(offset: number, ...words: readonly number[]): void {
    const { view } = this.thread.heap;
    for (const [index, word] of words.entries()) view.setUint32(this.settings + offset + 4 * index, word, true);
  }

  private cellsOf(column: Column): Cells {
    const { heap, timeZone } = this.thread;
    const { type, buffers } = column;
    const isJson = this.syntax.dialect === 'json';
    if (type.kind === 'json' && isJson) return { ...buffers, kind: layout.VERBATIM };
    if (type.kind === 'varchar' || type.kind === 'json') {
      return { ...buffers, kind: this.syntax.guardsFormulas ? layout.GUARDED_TEXT : layout.TEXT };
    }
    const kind = this.checksEveryCell ? undefined : fixedKind(heap, column);
    if (kind !== undefined) return { ...buffers, kind };
    const format = isJson ? datumToJson : formatDatum;
    const texts = isNested(type)
      ? new NestedSpeller(this.scratch, this.settings, isJson, timeZone).spell(column)
      : spelled(this.scratch, column, (datum) => format(datum, type, timeZone));
    return { ...texts, kind: isJson ? layout.VERBATIM : layout.TEXT };
  }

  private refusal(): QuernError {
    const { name } = this.syntax.schema[this.thread.heap.view.getUint32(this.settings + layout.REFUSED_COLUMN, true)];
    const message = `a value of the column "${name}" holds a | or a line break, which the tbl format cannot`;
    return new QuernError('INVALID_VALUE', message, { hint: "write csv with the separator '|', which quotes it" });
  }
}
