/** Rows of a row group, from `start` up to `end`. Lists of them are in order, and do not touch. */
export interface RowRange {
  readonly start: number;
  end: number;
}

/** Reading this many rows between two that are wanted costs no more than another batch does. */
export const MAX_GAP_ROWS = 256;

export function addRows(ranges: RowRange[], start: number, end: number): void {
  const last = ranges.at(-1);
  if (last && start - last.end <= MAX_GAP_ROWS) last.end = end;
  else ranges.push({ start, end });
}

export function intersect(first: readonly RowRange[], second: readonly RowRange[]): RowRange[] {
  const both: RowRange[] = [];
  for (let [a, b] = [0, 0]; a < first.length && b < second.length; ) {
    const [start, end] = [Math.max(first[a].start, second[b].start), Math.min(first[a].end, second[b].end)];
    if (start < end) addRows(both, start, end);
    if (first[a].end === end) a++;
    else b++;
  }
  return both;
}
