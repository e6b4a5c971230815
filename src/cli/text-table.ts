import { counted } from '../../planner/explain.js';
import type { ColumnHeader } from '../session/result.js';
import { escapeControls, textWidth, truncate, wrap } from '../session/terminal-text.js';
import { type Paint, plain } from './colors.js';

export type TextRow = readonly (string | null)[];

/** Columns are left out rather than cut to less than this. */
const MIN_CUT_WIDTH = 12;
/** Two spaces and a rule around each cell. */
const CELL_FRAME = 3;
/** A lone column, such as a plan's or a document's, is wrapped instead of cut, up to this many lines a cell. */
const MAX_CELL_LINES = 20;
/** No terminal shows more of a cell, and measuring megabytes would take seconds. */
const MAX_CELL_LENGTH = 8192;

export interface TableStyle {
  readonly paint?: Paint;
  /** How to see what was left out. */
  readonly advice?: string;
}

function isNumeric({ type }: ColumnHeader): boolean {
  return /^(?:DECIMAL\([\d,]+\)|REAL|DOUBLE|U?INTEGER|[A-Z]+INT)$/.test(type);
}

function align(text: string, width: number, right: boolean): string {
  const padding = ' '.repeat(width - textWidth(text));
  return right ? padding + text : text + padding;
}

function widthsOf(grid: readonly (readonly string[])[], least: number): number[] {
  return grid[0].map((_, column) => grid.reduce((width, row) => Math.max(width, textWidth(row[column])), least));
}

/** Narrows the widest columns, though none below its `least`, and then leaves out the last ones. */
function fit(natural: readonly number[], least: readonly number[], maxWidth: number): number[] {
  const capped = (cap: number): number[] => natural.map((width, index) => Math.max(least[index], Math.min(width, cap)));
  const fits = (widths: readonly number[]): boolean =>
    widths.reduce((total, width) => total + width + CELL_FRAME, 1) <= maxWidth;
  if (fits(natural)) return [...natural];
  const narrowest = capped(MIN_CUT_WIDTH);
  while (narrowest.length > 1 && !fits(narrowest)) narrowest.pop();
  const shown = (cap: number): number[] => capped(cap).slice(0, narrowest.length);
  let cap = maxWidth;
  while (cap > 2 && !fits(shown(cap))) cap--;
  return shown(cap);
}

function count(shown: number, total: number, noun: string): string {
  const whole = counted(total, noun);
  return shown < total ? `${shown} of ${whole}` : whole;
}

/** The lines of a boxed table of `rows`, which are the first of `rowCount`. */
export function drawTable(
  columns: readonly ColumnHeader[],
  rows: readonly TextRow[],
  rowCount: number,
  maxWidth: number,
  { paint = plain, advice = '--format table shows all' }: TableStyle = {},
): string[] {
  const maxLength = Number.isFinite(maxWidth) ? MAX_CELL_LENGTH : undefined;
  const grid = [columns.map(({ name }) => name), ...rows].map((row) =>
    row.map((cell) => escapeControls(cell?.slice(0, maxLength) ?? 'NULL')),
  );
  const numeric = columns.map(isNumeric);
  // A number that was cut would mislead. Its heading may be.
  const least = widthsOf([columns.map(() => ''), ...grid.slice(1)], 1).map((width, index) =>
    numeric[index] ? width : 1,
  );
  const widths = fit(widthsOf(grid, 1), least, maxWidth);
  const bar = paint('dim', '│');
  const rule = ([left, middle, right]: string): string =>
    paint('dim', left + widths.map((width) => '─'.repeat(width + 2)).join(middle) + right);
  const line = (row: readonly string[], styleOf: (column: number) => 'bold' | 'dim' | undefined): string => {
    const cells = widths.map((width, index) => {
      const text = align(truncate(row[index], width), width, numeric[index]);
      const style = styleOf(index);
      return style ? paint(style, text) : text;
    });
    return `${bar} ${cells.join(` ${bar} `)} ${bar}`;
  };
  const body = grid.slice(1).flatMap((row, index) => {
    const parts = row.length === 1 ? wrap(row[0], widths[0], MAX_CELL_LINES).map((part) => [part]) : [row];
    return parts.map((part) => line(part, (column) => (rows[index][column] === null ? 'dim' : undefined)));
  });
  const counts = [count(rows.length, rowCount, 'row')];
  if (widths.length < columns.length) counts.push(count(widths.length, columns.length, 'column'));
  const footer = counts.join(', ') + (rows.length < rowCount || counts.length > 1 ? ` (${advice})` : '');
  return [rule('┌┬┐'), line(grid[0], () => 'bold'), rule('├┼┤'), ...body, rule('└┴┘'), footer];
}

/** Keeps text from being read as markup. An underscore inside a word never is. */
function escapeMarkdown(text: string): string {
  const escaped = text.replace(/[\\|`*[\]<>&~$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, '\\$&');
  return escapeControls(escaped.replace(/\r?\n/g, '<br>'));
}

export function drawMarkdown(columns: readonly ColumnHeader[], rows: readonly TextRow[]): string[] {
  const grid = [columns.map(({ name }) => name), ...rows].map((row) =>
    row.map((cell) => escapeMarkdown(cell ?? 'NULL')),
  );
  const widths = widthsOf(grid, 3);
  const numeric = columns.map(isNumeric);
  const rule = widths.map((width, index) => (numeric[index] ? ':' : '').padStart(width, '-'));
  const [header, ...body] = grid.map((row) => row.map((cell, index) => align(cell, widths[index], numeric[index])));
  return [header, rule, ...body].map((cells) => `| ${cells.join(' | ')} |`);
}
