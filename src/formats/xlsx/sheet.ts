import { CellColumn, Kind } from './cells.js';
import { DAY_MILLISECONDS, momentOf, type Shown } from './dates.js';
import { type CellRange, columnLetters, columnOf, MAX_SHEET_COLUMNS, parseRange } from './references.js';
import type { SheetEntry, Workbook } from './workbook.js';
import { type Attributes, StringItem, unescapeText, type XmlHandler } from './xml.js';

/** A time of day on a serial below this is a length of time that has passed 24 hours, and above it a full timestamp. */
const LONGEST_CLOCK_DAYS = 367;
const LONGEST_DURATION_DAYS = 1e8;
/** Excel stops at 1,048,576 rows, but other programs write more. */
const LAST_ROW = 2 ** 24;

/** The cells of a sheet that lie in a range. */
export interface Sheet {
  readonly name: string;
  /** By column, with holes for those that have no cells. */
  readonly columns: (CellColumn | undefined)[];
  /** The numbers of the rows that show something, in order. */
  readonly filledRows: readonly number[];
  /** The last row that is written, though it may be blank. */
  readonly lastRow: number;
  readonly merges: readonly CellRange[];
}

class SheetParser implements XmlHandler {
  readonly columns: (CellColumn | undefined)[] = [];
  readonly filledRows: number[] = [];
  readonly merges: CellRange[] = [];
  /** The column and index of each formula that stores 0, until one is met that stores anything else. */
  zeroFormulas?: [CellColumn, number][];
  row = 0;
  private column = -1;
  private cell: Attributes = {};
  private stored?: string;
  private isInValue = false;
  private isInData = false;
  private hasFormula = false;
  private hasInlineString = false;
  private readonly inlineString = new StringItem();

  constructor(
    private readonly workbook: Workbook,
    private readonly range: CellRange,
  ) {
    if (workbook.awaitsCalculation) this.zeroFormulas = [];
  }

  open(name: string, attributes: Attributes): void {
    if (!this.isInData) {
      this.isInData = name === 'sheetData';
      const merge = name === 'mergeCell' && attributes.ref?.includes(':') && parseRange(attributes.ref);
      if (merge) this.merges.push(merge);
    } else if (name === 'c') {
      this.cell = attributes;
      this.stored = undefined;
      this.hasFormula = this.hasInlineString = false;
      this.column = attributes.r === undefined ? this.column + 1 : columnOf(attributes.r);
      if (this.column < 0 || this.column >= MAX_SHEET_COLUMNS)
        throw new Error(`row ${this.row} has a cell in no column`);
    } else if (name === 'v') {
      this.isInValue = true;
      this.stored = '';
    } else if (name === 'row') {
      const row = attributes.r === undefined ? this.row + 1 : Number(attributes.r);
      if (!(Number.isInteger(row) && row >= Math.max(this.row, 1) && row <= LAST_ROW)) {
        throw new Error(`row ${row} cannot follow row ${this.row}`);
      }
      [this.row, this.column] = [row, -1];
    } else if (name === 'f') this.hasFormula = true;
    else if (name === 'is') this.hasInlineString = true;
    else this.inlineString.open(name);
  }

  text(text: string): void {
    if (this.isInValue) this.stored += text;
    else this.inlineString.text(text);
  }

  close(name: string): void {
    if (name === 'v') this.isInValue = false;
    else if (name === 'c' && this.isInData) this.closeCell();
    else if (name === 'sheetData') this.isInData = false;
    else this.inlineString.close(name);
  }

  private closeCell(): void {
    const { row, column, range, stored, workbook } = this;
    const inline = this.hasInlineString ? this.inlineString.take() : undefined;
    if (this.hasFormula && stored && stored !== '0') this.zeroFormulas = undefined;
    if (row < range.top || row > range.bottom || column < range.left || column > range.right) return;
    const type = this.cell.t ?? 'n';
    if (inline !== undefined) this.addText(workbook.texts.add(inline));
    else if (stored !== undefined && (type === 'str' || type === 'inlineStr')) {
      this.addText(workbook.texts.add(unescapeText(stored)));
    } else if (!stored) {
      if (this.hasFormula) this.add(Kind.uncalculated, 0);
    } else if (type === 'n') this.addNumber(stored);
    else if (type === 's') {
      const index = Number(stored);
      if (!(Number.isInteger(index) && index >= 0 && index < workbook.sharedCount)) throw this.fault('names no string');
      this.addText(index);
    } else if (type === 'b') this.add(Kind.boolean, Number(!/^\s*(?:0|false)\s*$/i.test(stored)));
    else if (type === 'e') this.add(Kind.error, workbook.texts.add(stored));
    else if (type === 'd') this.addIsoDate(stored.trim());
    else throw this.fault('has an unknown type');
  }

  private get shown(): Shown {
    return this.workbook.styles[Number(this.cell.s ?? 0)] ?? 'number';
  }

  private addText(index: number): void {
    this.add(this.workbook.texts.isEmpty(index) ? Kind.blankText : Kind.text, index);
  }

  private addNumber(stored: string): void {
    const value = Number(stored);
    if (value === 0 && stored.trim() === '') return;
    const { shown } = this;
    if (!Number.isFinite(value)) this.addText(this.workbook.texts.add(stored));
    else if (shown !== 'number' && this.addSerial(value, shown)) return;
    else if (Number.isSafeInteger(value)) this.add(Kind.integer, value);
    else if (/^-?\d{16,38}$/.test(stored)) this.add(Kind.longInteger, this.workbook.texts.add(stored));
    else this.add(Kind.float, value);
  }

  /** Gives false if no date or time has that serial. */
  private addSerial(serial: number, shown: Shown): boolean {
    const { dateSystem, texts } = this.workbook;
    const length = Math.round(serial * DAY_MILLISECONDS);
    const isClock = length >= 0 && length < DAY_MILLISECONDS;
    if (isClock && (shown === 'time' || (shown !== 'duration' && length > 0 && dateSystem !== '1904'))) {
      this.add(Kind.time, length);
    } else if (shown === 'duration' || (shown === 'time' && serial < LONGEST_CLOCK_DAYS)) {
      if (Math.abs(serial) > LONGEST_DURATION_DAYS) return false;
      this.add(Kind.duration, length);
    } else {
      const moment = momentOf(serial, dateSystem);
      if (moment === undefined) return false;
      if (typeof moment === 'string') this.addText(texts.add(moment));
      else this.addMoment(moment, shown === 'date');
    }
    return true;
  }

  /** A format that shows only the day may hide a time, which is kept. */
  private addMoment(moment: number, showsOnlyDay: boolean): void {
    this.add(showsOnlyDay && moment % DAY_MILLISECONDS === 0 ? Kind.date : Kind.timestamp, moment);
  }

  /** The strict standard writes dates and times in ISO 8601. */
  private addIsoDate(stored: string): void {
    const [, day, clock] = /^(\d{4}-\d\d-\d\d)?T?(\d\d:[\d:.]+)?Z?$/.exec(stored) ?? [];
    const moment = Date.parse(`${day ?? '1970-01-01'}T${clock?.replace(/\.\d+/, '') ?? '00:00'}Z`);
    const fraction = Math.round(1000 * Number(/\.\d+/.exec(stored)?.[0] ?? 0));
    if (Number.isNaN(moment) || !(day || clock)) this.addText(this.workbook.texts.add(stored));
    else if (day) this.addMoment(moment + fraction, !clock || this.shown === 'date');
    else this.add(Kind.time, moment + fraction);
  }

  private add(kind: number, value: number): void {
    const { row, filledRows } = this;
    this.columns[this.column] ??= new CellColumn();
    const cells = this.columns[this.column] as CellColumn;
    if (row === 0 || (cells.count > 0 && cells.rows[cells.count - 1] === row)) throw this.fault('is out of place');
    if (this.hasFormula && this.stored === '0') this.zeroFormulas?.push([cells, cells.count]);
    cells.add(row, kind, value);
    if (kind !== Kind.blankText && filledRows[filledRows.length - 1] !== row) filledRows.push(row);
  }

  private fault(problem: string): Error {
    return new Error(`the cell ${columnLetters(this.column)}${this.row} ${problem}`);
  }
}

export async function readSheet(workbook: Workbook, { name, part }: SheetEntry, range: CellRange): Promise<Sheet> {
  const parser = new SheetParser(workbook, range);
  await workbook.parts.parse(part, parser);
  // A library that cannot calculate stores 0 for every formula, and asks for a calculation when the file is opened.
  for (const [cells, index] of parser.zeroFormulas ?? []) cells.kinds[index] = Kind.uncalculated;
  const { columns, filledRows, merges, row } = parser;
  return { name, columns, filledRows, merges, lastRow: Math.min(row, range.bottom) };
}
