import { pointAfter, widthOf } from '../../../regex/atoms.js';
import { spend } from '../../../wasm/meter.js';

// Myers' bit-parallel algorithm. Neighbouring cells of the table of distances differ by at most 1, so a word of rises
// and a word of falls describe 32 cells of a column. One band of 32 rows is swept at a time, from left to right.

const BAND_ROWS = 32;
const UNITS_PER_COLUMN = 5;

/** For each code point, a bit for each row of the band that has it. It is all zeros between bands. */
let rowsWith: Int32Array | undefined;
const smallSteps = new Int8Array(1024);

/** Turns the steps between neighbours along the band's upper edge into those along its lower edge, and gives their sum. */
function sweep(text: string, rows: Int32Array, lastRow: number, steps: Int8Array): number {
  let rises = -1;
  let falls = 0;
  let sum = 0;
  for (let at = 0, point = 0; at < text.length; at += widthOf(point)) {
    point = pointAfter(text, at);
    const fallsAbove = steps[at] >>> 31;
    const risesAbove = (steps[at] & 1) ^ fallsAbove;
    const vertical = rows[point] | falls;
    const equal = rows[point] | fallsAbove;
    const horizontal = ((((equal & rises) + rises) | 0) ^ rises) | equal;
    const risesAcross = falls | ~(horizontal | rises);
    const fallsAcross = rises & horizontal;
    const step = ((risesAcross >>> lastRow) & 1) - ((fallsAcross >>> lastRow) & 1);
    steps[at] = step;
    sum += step;
    const shiftedRises = (risesAcross << 1) | risesAbove;
    rises = (fallsAcross << 1) | fallsAbove | ~(vertical | shiftedRises);
    falls = shiftedRises & vertical;
  }
  return sum;
}

/** The fewest characters to insert, delete or replace to turn one text into the other. */
export function editDistance(down: string, across: string): number {
  if (down === '') return across === '' ? 0 : editDistance(across, down);
  rowsWith ??= new Int32Array(0x110000);
  const rows = rowsWith;
  const steps = (across.length <= smallSteps.length ? smallSteps : new Int8Array(across.length)).fill(
    1,
    0,
    across.length,
  );
  let rowCount = 0;
  let alongLastRow = 0;
  for (let start = 0; start < down.length; ) {
    spend(UNITS_PER_COLUMN * (across.length + BAND_ROWS));
    let end = start;
    let height = 0;
    for (let point = 0; height < BAND_ROWS && end < down.length; end += widthOf(point)) {
      point = pointAfter(down, end);
      rows[point] |= 1 << height++;
    }
    alongLastRow = sweep(across, rows, height - 1, steps);
    rowCount += height;
    for (; start < end; start++) rows[pointAfter(down, start)] = 0;
  }
  return rowCount + alongLastRow;
}
