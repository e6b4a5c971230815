export const MAX_ROWS = 1_048_576;
export const MAX_SHEET_COLUMNS = 16_384;

/** A rectangle of cells. Rows count from 1 and columns from 0, and both ends are included. */
export interface CellRange {
  readonly top: number;
  readonly bottom: number;
  readonly left: number;
  readonly right: number;
}

export const WHOLE_SHEET: CellRange = { top: 1, bottom: Infinity, left: 0, right: Infinity };

/** 0 is `A`, and 26 is `AA`. */
export function columnLetters(column: number): string {
  return (column < 26 ? '' : columnLetters(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
}

/** The column of a reference such as `AB12`, or -1 if it has no letters. */
export function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; at < reference.length; at++) {
    const letter = (reference.charCodeAt(at) | 32) - 96;
    if (letter < 1 || letter > 26) break;
    column = column * 26 + letter;
  }
  return column - 1;
}

/** Reads `B2:D9`, and the open forms `B2:D`, `B:D`, `2:9` and `B2`, the last of which only gives the first corner. */
export function parseRange(text: string): CellRange | undefined {
  const match = /^(?=\w)([a-z]{0,3})(\d*)(?::(?=\w)([a-z]{0,3})(\d*))?$/i.exec(text.replaceAll('$', '').trim());
  if (!match) return undefined;
  const [, left, top, right, bottom] = match;
  const range = {
    top: Number(top || 1),
    bottom: Number(bottom || Infinity),
    left: left ? columnOf(left) : 0,
    right: right ? columnOf(right) : Infinity,
  };
  return range.top >= 1 && range.top <= range.bottom && range.left <= range.right ? range : undefined;
}
