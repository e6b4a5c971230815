import { QuernError } from '../../../planner/errors.js';
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  HUGEINT,
  INTERVAL,
  isInteger,
  NULL_TYPE,
  type SqlType,
  TIME,
  TIMESTAMP,
  typeName,
  VARCHAR,
} from '../../../planner/types.js';
import { type Datum, parseDatum, quoteValue } from '../../../planner/values/index.js';
import { type CellColumn, cellText, Kind, MOMENT_KINDS, NUMBER_KINDS, temporalDatum } from './cells.js';
import { momentOf } from './dates.js';
import { type Layout, uncalculatedError } from './layout.js';
import type { SheetOptions } from './options.js';
import { columnLetters } from './references.js';
import type { Workbook } from './workbook.js';

/** Each type with the kinds of cells that it holds, from the narrowest. VARCHAR holds the rest. */
const TYPES: readonly (readonly [SqlType, number])[] = [
  [NULL_TYPE, 0],
  [BIGINT, Kind.integer],
  [HUGEINT, Kind.integer | Kind.longInteger],
  [DOUBLE, NUMBER_KINDS],
  [BOOLEAN, Kind.boolean],
  [DATE, Kind.date],
  [TIMESTAMP, MOMENT_KINDS],
  [TIME, Kind.time],
  [INTERVAL, Kind.time | Kind.duration],
];
/** These have no say in a column's type. */
const VALUELESS = Kind.blankText | Kind.error | Kind.uncalculated;

/** What the columns of one table share. */
export interface TableContext {
  /** The file and the sheet. */
  readonly place: string;
  readonly workbook: Workbook;
  readonly options: SheetOptions;
  readonly rows: readonly number[];
  readonly timeZone: string;
}

/** A column of a sheet's table. Its type holds every one of its cells. */
export class SheetColumn {
  readonly name: string;
  readonly type: SqlType;
  readonly notices: string[] = [];
  /** Why it is text, though some of its cells are not. */
  readonly note?: string;
  private readonly column: number;
  private readonly cells: CellColumn;
  /** The index of its first cell of data, and the kinds of all from there on. */
  private readonly first: number;
  private readonly kinds: Uint16Array;

  constructor(
    { name, column, cells }: Layout['columns'][number],
    readonly declared: SqlType | undefined,
    private readonly table: TableContext,
  ) {
    const { rows, options } = table;
    [this.name, this.column, this.cells] = [name, column, cells];
    this.first = cells.seek(rows[0] ?? Infinity);
    this.kinds = cells.kinds.subarray(this.first, cells.seek((rows.at(-1) ?? 0) + 1));
    if (options.nullMarkers.length > 0) this.blankOut(new Set(options.nullMarkers));
    const present = this.kinds.reduce((all, kind) => all | kind, 0);
    this.type = declared ?? this.typeOf(present);
    if (!declared && this.type.kind === 'varchar' && present & ~(Kind.text | VALUELESS)) {
      this.note = this.whyText();
      this.notices.push(this.note);
    }
    if (present & Kind.error && !options.allVarchar && !options.ignoreErrors) {
      const cell = this.first + this.kinds.indexOf(Kind.error);
      this.notices.push(
        `${this.placeOf(cell)}: ${this.textOf(cell)} and any other errors in ${name} were read as NULL: all_varchar => true shows them`,
      );
    }
  }

  /** Gives the values, as `type`, in the table's rows from `start` on. They must be asked for in order. */
  reader(type: SqlType, start: number): (offset: number) => Datum | null {
    const { cells } = this;
    const { rows, options } = this.table;
    const convert = this.converter(type);
    const keptKinds = type.kind !== 'varchar' ? 0 : Kind.blankText | (options.allVarchar ? Kind.error : 0);
    const nullKinds = (Kind.blankText | Kind.error) & ~keptKinds;
    let cell = cells.seek(rows[start]);
    return (offset) => {
      const row = rows[start + offset];
      while (cell < cells.count && cells.rows[cell] < row) cell++;
      const kind = cell < cells.count && cells.rows[cell] === row ? cells.kinds[cell] : Kind.empty;
      if (kind === Kind.empty || kind & nullKinds) return null;
      if (kind === Kind.uncalculated) {
        if (options.ignoreErrors) return null;
        throw uncalculatedError(this.placeOf(cell));
      }
      return convert(kind, cells.values[cell]) ?? this.parsed(cell, type);
    };
  }

  /** Converts the cells that are values of the type already. */
  private converter(type: SqlType): (kind: number, value: number) => Datum | undefined {
    const { texts } = this.table.workbook;
    const own = TYPES.find(([candidate]) => candidate.kind === type.kind)?.[1] ?? 0;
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

  /** Any other cell is read as its text would be, and a plain number in a column of dates as a serial. */
  private parsed(cell: number, type: SqlType): Datum | null {
    const { workbook, options, timeZone } = this.table;
    const [kind, value] = [this.cells.kinds[cell], this.cells.values[cell]];
    const isSerial = kind & (Kind.integer | Kind.float) && /^(?:date|timestamp)/.test(type.kind);
    const moment = isSerial ? momentOf(value, workbook.dateSystem) : undefined;
    const text = typeof moment === 'number' ? cellText(Kind.timestamp, moment, workbook.texts) : this.textOf(cell);
    try {
      if (kind !== Kind.float || !isInteger(type)) return parseDatum(text, type, timeZone);
    } catch (error) {
      if (!(error instanceof QuernError)) throw error;
    }
    if (options.ignoreErrors) return null;
    throw new QuernError('BAD_DATA', `${this.placeOf(cell)}: ${quoteValue(text)} is not a ${typeName(type)}`, {
      hint: 'ignore_errors => true reads such cells as NULL',
    });
  }

  private blankOut(markers: ReadonlySet<string>): void {
    for (let index = 0; index < this.kinds.length; index++) {
      const isMarker = this.kinds[index] !== Kind.uncalculated && markers.has(this.textOf(this.first + index));
      if (isMarker) this.kinds[index] = Kind.empty;
    }
  }

  private typeOf(present: number): SqlType {
    const valued = present & ~VALUELESS;
    if (valued === 0 && (present & (Kind.blankText | Kind.uncalculated) || this.table.options.emptyAsVarchar))
      return VARCHAR;
    const type = TYPES.find(([, kinds]) => (valued & ~kinds) === 0)?.[0] ?? VARCHAR;
    const overflows = (kind: number, index: number): boolean => {
      const value = kind === Kind.longInteger ? BigInt(this.textOf(this.first + index)) : 0n;
      return BigInt.asIntN(64, value) !== value;
    };
    return type === HUGEINT && !this.kinds.some(overflows) ? BIGINT : type;
  }

  /** Names the first cell that is unlike the column's first value other than text. */
  private whyText(): string {
    const usual = this.kinds.find((kind) => kind !== Kind.empty && !(kind & (Kind.text | VALUELESS))) ?? 0;
    const [, alike = 0] = TYPES.findLast(([, kinds]) => kinds & usual) ?? [];
    const odd = this.first + this.kinds.findIndex((kind) => (kind & ~(alike | VALUELESS)) !== 0);
    const advice = 'the option types declares its type, and null names the cells that are missing';
    return `${this.name} is text because of ${quoteValue(this.textOf(odd))} (${this.placeOf(odd)}): ${advice}`;
  }

  private textOf(cell: number): string {
    return cellText(this.cells.kinds[cell], this.cells.values[cell], this.table.workbook.texts);
  }

  private placeOf(cell: number): string {
    return `${this.table.place}, cell ${columnLetters(this.column)}${this.cells.rows[cell]}`;
  }
}
