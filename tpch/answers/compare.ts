import { ANSWER_RULES } from './rules.js';

/** Floats, and integers of up to 32 bits, are numbers. Everything else is exact text. */
export type Cell = string | number | null;
export type Row = readonly Cell[];

const NUMERAL = /^-?\d+(\.\d+)?$/;

/** What any engine's driver gives, in a form that compares. A time keeps its seconds, and midnight is the date alone. */
export function toCell(value: unknown): Cell {
  if (value === null || value === undefined || typeof value === 'number') return value ?? null;
  const text = value instanceof Date ? value.toISOString().slice(0, 19) : String(value);
  return text.replace(/^(\d{4}-\d\d-\d\d)T(?=\d\d:)/, '$1 ').replace(/^(\d{4}-\d\d-\d\d) 00:00:00$/, '$1');
}

function withoutTrailingZeros(numeral: string): string {
  return numeral.includes('.') ? numeral.replace(/\.?0+$/, '') : numeral;
}

/** Exact values must be equal. A float may differ in its last digits, since engines add in different orders. */
function sameCell(a: Cell, b: Cell): boolean {
  if (a === b) return true;
  if (a === null || b === null) return false;
  if (typeof a === 'string' && typeof b === 'string') {
    return NUMERAL.test(a) && NUMERAL.test(b) && withoutTrailingZeros(a) === withoutTrailingZeros(b);
  }
  const [x, y] = [Number(a), Number(b)];
  if (Number.isInteger(x) && Number.isInteger(y)) return x === y;
  return Math.abs(x - y) <= 1e-9 * Math.abs(y) + 1e-11;
}

function sortRows(rows: readonly Row[]): Row[] {
  const sortable = (cell: Cell): string | number => {
    if (cell === null) return '';
    return typeof cell === 'string' && NUMERAL.test(cell) ? Number(cell) : cell;
  };
  const keyed = rows.map((row) => ({ row, key: row.map(sortable) }));
  keyed.sort(({ key: a }, { key: b }) => {
    const column = a.findIndex((cell, index) => cell !== b[index]);
    if (column < 0) return 0;
    if (typeof a[column] !== typeof b[column]) return typeof a[column] === 'string' ? -1 : 1;
    return a[column] < b[column] ? -1 : 1;
  });
  return keyed.map(({ row }) => row);
}

/** Describes the first difference between two answers, if there is one. */
export function findDifference(ours: readonly Row[], theirs: readonly Row[], ordered: boolean): string | undefined {
  if (ours.length !== theirs.length) return `${ours.length} rows against ${theirs.length}`;
  const [left, right] = ordered ? [ours, theirs] : [sortRows(ours), sortRows(theirs)];
  const index = left.findIndex(
    (row, at) => row.length !== right[at].length || row.some((cell, column) => !sameCell(cell, right[at][column])),
  );
  return index < 0 ? undefined : `${JSON.stringify(left[index])} against ${JSON.stringify(right[index])}`;
}

/** The same for a TPC-H query, whose order counts unless it leaves ties open. */
export function findAnswerDifference(query: number, ours: readonly Row[], theirs: readonly Row[]): string | undefined {
  return findDifference(ours, theirs, ANSWER_RULES[query].sortKey === undefined);
}
