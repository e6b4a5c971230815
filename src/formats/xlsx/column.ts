import { QuernError } from '../../../planner/errors.js';
import { isInteger, type SqlType, typeName } from '../../../planner/types.js';
import { type Datum, parseDatum, quoteValue } from '../../../planner/values/index.js';
import type { InferredColumn } from '../text/cells/infer.js';
import { type CellParser, cellParser } from '../text/cells/parse.js';
import { type CellColumn, cellText, Kind, kindsIn, temporalDatum } from './cells.js';
import { momentOf } from './dates.js';
import { type Layout, uncalculatedError } from './layout.js';
import type { SheetOptions } from './options.js';
import { columnLetters } from './references.js';
import type { Workbook } from './workbook.js';

/** What the columns of one sheet share. */
export interface SheetContext {
  /** The file and the sheet. */
  readonly place: string;
  readonly workbook: Workbook;
  readonly options: SheetOptions;
  readonly rows: readonly number[];
  readonly timeZone: string;
}

/** The cells of data in a column of one sheet. They are numbered from 0, and empty ones have no number. */
export class SheetColumn {
  readonly kinds: Uint16Array;
  /** All its kinds together. */
  readonly present: number;
  private readonly column: number;
  private readonly cells: CellColumn;
  /** Where its cells start among those of the sheet's column, which has titles and a header too. */
  private readonly first: number;

  constructor(
    { column, cells }: Layout['columns'][number],
    readonly declared: SqlType | undefined,
    readonly sheet: SheetContext,
  ) {
    const { rows, options } = sheet;
    [this.column, this.cells] = [column, cells];
    this.first = cells.seek(rows[0] ?? Infinity);
    this.kinds = cells.kinds.subarray(this.first, cells.seek((rows.at(-1) ?? 0) + 1));
    const markers = new Set(options.nullMarkers);
    for (let cell = 0; markers.size > 0 && cell < this.kinds.length; cell++) {
      if (markers.has(this.textOf(cell))) this.kinds[cell] = Kind.empty;
    }
    this.present = this.kinds.reduce((all, kind) => all | kind, 0);
  }

  get notices(): string[] {
    const { allVarchar, ignoreErrors } = this.sheet.options;
    if (!(this.present & Kind.error) || allVarchar || ignoreErrors) return [];
    const cell = this.kinds.indexOf(Kind.error);
    return [
      `${this.placeOf(cell)}: ${this.textOf(cell)} and any errors below it were read as NULL: all_varchar => true shows them`,
    ];
  }

  textOf(cell: number): string {
    return cellText(this.kinds[cell], this.cells.values[this.first + cell], this.sheet.workbook.texts);
  }

  placeOf(cell: number): string {
    return `${this.sheet.place}, cell ${columnLetters(this.column)}${this.cells.rows[this.first + cell]}`;
  }

  /**
   * Gives the values in the table's rows from `start` on, which must be asked for in order. `spelling` says how text
   * spells values of the type.
   */
  reader(type: SqlType, spelling: InferredColumn | undefined, start: number): (offset: number) => Datum | null {
    const { cells, first } = this;
    const { rows, options, timeZone } = this.sheet;
    const convert = this.converter(type);
    const parse =
      spelling && !spelling.isUndecided
        ? cellParser({ ...spelling.column, type, declared: true }, timeZone)
        : undefined;
    const keptKinds = type.kind !== 'varchar' ? 0 : Kind.blankText | (options.allVarchar ? Kind.error : 0);
    const nullKinds = (Kind.blankText | Kind.error | (options.ignoreErrors ? Kind.uncalculated : 0)) & ~keptKinds;
    let at = cells.seek(rows[start]);
    return (offset) => {
      const row = rows[start + offset];
      while (at < cells.count && cells.rows[at] < row) at++;
      const kind = at < cells.count && cells.rows[at] === row ? cells.kinds[at] : Kind.empty;
      if (kind === Kind.empty || kind & nullKinds) return null;
      if (kind === Kind.uncalculated) throw uncalculatedError(this.placeOf(at - first));
      const datum = convert(kind, cells.values[at]) ?? this.cast(at - first, type, parse);
      if (datum !== undefined || options.ignoreErrors) return datum ?? null;
      const message = `${this.placeOf(at - first)}: ${quoteValue(this.textOf(at - first))} is not a ${typeName(type)}`;
      const hint = (spelling?.isUndecided && spelling.notice) || 'ignore_errors => true reads such cells as NULL';
      throw new QuernError('BAD_DATA', message, { hint });
    };
  }

  /** Converts the cells that are values of the type already. */
  private converter(type: SqlType): (kind: number, value: number) => Datum | undefined {
    const { texts } = this.sheet.workbook;
    const own = kindsIn(type);
    switch (type.kind) {
      case 'varchar':
        return (kind, value) => (kind === Kind.text ? texts.bytesAt(value) : cellText(kind, value, texts));
      case 'bigint':
      case 'hugeint':
        return (kind, value) => (kind === Kind.integer ? BigInt(value) : undefined);
      case 'double':
        return (kind, value) => (kind & (Kind.integer | Kind.float) ? value : undefined);
      case 'boolean':
        return (kind, value) => (kind & own ? value !== 0 : undefined);
      default:
        return (kind, value) => (kind & own ? temporalDatum(value, type) : undefined);
    }
  }

  /** Reads a cell of another kind from its text. A plain number in a column of dates is a serial. */
  private cast(cell: number, type: SqlType, parse?: CellParser): Datum | null | undefined {
    const { workbook, timeZone } = this.sheet;
    const [kind, text] = [this.kinds[cell], this.textOf(cell).trim()];
    if (kind === Kind.text) return text === '' ? null : parse?.(text);
    if (kind === Kind.float && isInteger(type)) return undefined;
    const isSerial = kind & (Kind.integer | Kind.float) && /^(?:date|timestamp)/.test(type.kind);
    const moment = isSerial ? momentOf(Number(text), workbook.dateSystem) : undefined;
    try {
      return parseDatum(
        typeof moment === 'number' ? cellText(Kind.timestamp, moment, workbook.texts) : text,
        type,
        timeZone,
      );
    } catch (error) {
      if (error instanceof QuernError) return undefined;
      throw error;
    }
  }
}
