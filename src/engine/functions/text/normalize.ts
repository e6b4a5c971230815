import { spend } from '../../../wasm/meter.js';

const LONG_RUN = /\p{M}{128,}/gu;
/** The marks of the lowest and the highest combining class. */
const [FIRST_MARK, LAST_MARK] = ['\u0334', '\u0345'];
const UNITS_PER_CALL = 200;

/** JavaScript does not tell a mark's combining class, but shows whether it would put two marks the other way round. */
function comesAfter(a: string, b: string): boolean {
  spend(UNITS_PER_CALL);
  return (a + b).normalize('NFD') !== a + b;
}

function compareMarks(a: string, b: string): number {
  return Number(comesAfter(a, b)) - Number(comesAfter(b, a));
}

/** The same marks in canonical order. None moves past a mark that has no class. */
function inOrder(run: string): string {
  const stretches: string[][] = [[]];
  for (const composed of run) {
    for (const mark of composed.normalize('NFD')) {
      if (comesAfter(LAST_MARK, mark) || comesAfter(mark, FIRST_MARK)) stretches[stretches.length - 1].push(mark);
      else stretches.push([mark], []);
    }
  }
  return stretches.map((marks) => marks.sort(compareMarks).join('')).join('');
}

/** JavaScript takes the square of a run's length to sort its accents, and not even ending its thread stops that. */
export function normalize(text: string, form: 'NFC' | 'NFD'): string {
  return text.replace(LONG_RUN, inOrder).normalize(form);
}
