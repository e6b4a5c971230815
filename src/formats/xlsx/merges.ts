import { QuernError } from '../../../planner/errors.js';
import { CellColumn } from './cells.js';
import type { Layout } from './layout.js';
import { type CellRange, columnLetters } from './references.js';

/** A merge takes a few bytes of the file, however many cells it covers. */
const MAX_FILLED_CELLS = 2 ** 26;

/** The merges that start at a value in the table's data, and cover more of it. */
function mergesIn({ rows, columns }: Layout, merges: readonly CellRange[]): CellRange[] {
  const [top, bottom] = [rows[0] ?? 1, rows.at(-1) ?? 0];
  const cellsAt = (column: number): CellColumn | undefined => columns[column - (columns[0]?.column ?? 0)]?.cells;
  return merges
    .filter((merge) => merge.top >= top && merge.top <= bottom && (cellsAt(merge.left)?.find(merge.top) ?? -1) >= 0)
    .map((merge) => ({ ...merge, bottom: Math.min(merge.bottom, bottom) }))
    .sort((a, b) => a.top - b.top);
}

/** A sheet keeps a merged cell's value in its first cell. `fills` copies it to the others, and by default a notice offers to. */
export function applyMerges(place: string, layout: Layout, all: readonly CellRange[], fills?: boolean): Layout {
  const merges = fills === false ? [] : mergesIn(layout, all);
  if (merges.length === 0) return layout;
  if (!fills) {
    const [{ top, bottom, left, right }] = merges;
    const first = `${columnLetters(left)}${top}:${columnLetters(Math.min(right, left + layout.columns.length))}${bottom}`;
    const notice = `${place}: merged cells, such as ${first}, have their value only in the first: fill_merged => true repeats it`;
    return { ...layout, notices: [...layout.notices, notice] };
  }
  let filledCells = 0;
  const columns = layout.columns.map(({ name, column, cells }) => {
    const filled = new CellColumn();
    let next = 0;
    const copyAbove = (row: number): void => {
      for (; next < cells.count && cells.rows[next] < row; next++)
        filled.add(cells.rows[next], cells.kinds[next], cells.values[next]);
    };
    for (const { top, bottom, left } of merges.filter((merge) => merge.left <= column && column <= merge.right)) {
      filledCells += bottom - top + 1;
      if (filledCells > MAX_FILLED_CELLS || (filled.count > 0 && filled.rows[filled.count - 1] >= top)) {
        throw new QuernError('BAD_DATA', `${place} has merged cells that overlap, or are too large to fill`);
      }
      const source = layout.columns[left - layout.columns[0].column].cells;
      const cell = source.find(top);
      copyAbove(top);
      for (let row = top; row <= bottom; row++) filled.add(row, source.kinds[cell], source.values[cell]);
      next = cells.seek(bottom + 1);
    }
    copyAbove(Infinity);
    return { name, column, cells: filled };
  });
  return { ...layout, columns };
}
