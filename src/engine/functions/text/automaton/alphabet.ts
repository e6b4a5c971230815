import { TABLED } from '../../../../wasm/layouts/regex.js';
import { remember } from '../../remember.js';

/** The class of what lies beyond either end of the text. No atom takes it. */
export const EDGE = 0;

const LAST_CODE_POINT = 0x10ffff;
const SURROGATES = { start: 0xd800, end: 0xe000 };
/** Beyond the table: the ends of the runs that `\s` and `.` single out, and the Kelvin sign, which is a `k`. */
const SINGLED_OUT = [0x1680, 0x2000, 0x200a, 0x2028, 0x2029, 0x202f, 0x205f, 0x212a, 0x3000, 0xfeff];
/**
 * Where Unicode's properties vary, beyond the table. Between these lie Han, Hangul, surrogates, private use and planes
 * with nothing assigned, which are each the same throughout but for a plane's last two code points.
 */
export const VARIED = [
  [TABLED, 0x3400],
  [0x4d00, 0x4e00],
  [0x9f00, 0xac00],
  [0xd700, SURROGATES.start - 1],
  [SURROGATES.end, SURROGATES.end],
  [0xf8ff, 0x20000],
  [0x2a600, 0x3ffff],
  [0xe0000, 0xe1000],
];
const PLANE_ENDS = Array.from({ length: 17 }, (_, plane) => plane * 0x10000 + 0xfffe);

/** Characters that no atom tells apart form a class. */
export interface Alphabet {
  readonly classCount: number;
  readonly tabled: readonly number[];
  /** The code points from `TABLED` on, in ascending ranges. */
  readonly ranges: readonly { readonly start: number; readonly member: number }[];
  takes(atom: string, member: number): boolean;
}

function codePointsNamedIn(atom: string): number[] {
  return [...atom.matchAll(/\\u\{(\w+)\}|\\u(\w{4})|\\x(\w\w)|\\\\|./gsu)].map(([text, ...digits]) => {
    const hexadecimal = digits.find(Boolean);
    return hexadecimal ? Number.parseInt(hexadecimal, 16) : (text.codePointAt(0) as number);
  });
}

/** An escaped surrogate may be half of a character, which the alphabet would not see. */
export function namesSurrogate(atom: string): boolean {
  return codePointsNamedIn(atom).some(isSurrogate);
}

function isSurrogate(point: number): boolean {
  return point >= SURROGATES.start && point < SURROGATES.end;
}

function textOfRange(first: number, last: number): string {
  const units = new Uint16Array(2 * (last - first + 1));
  let length = 0;
  for (let point = first; point <= last; point++) {
    if (point > 0xffff) units[length++] = 0xd7c0 + (point >> 10);
    units[length++] = point > 0xffff ? 0xdc00 + (point & 0x3ff) : point;
  }
  return Buffer.from(units.buffer, 0, 2 * length).toString('utf16le');
}

let variedTexts: readonly string[] | undefined;

/** Where an atom that depends on Unicode's tables starts and stops taking characters. */
const edgesInTables = remember((flags) =>
  remember((atom) => {
    variedTexts ??= VARIED.map(([first, last]) => textOfRange(first, last));
    const runs = new RegExp(`${atom}+`, flags);
    const edges = variedTexts.flatMap((text) =>
      [...text.matchAll(runs)].flatMap(({ 0: run, index }) =>
        [index, index + run.length].flatMap((at) => text.codePointAt(at) ?? []),
      ),
    );
    return [...edges, ...VARIED.map(([first]) => first), ...PLANE_ENDS.flatMap((point) => [point, point + 2])];
  }),
);

/** Whether the characters that an atom names do not show all that it takes. */
function needsTables(atom: string, ignoresCase: boolean): boolean {
  return /\\p/i.test(atom) || (ignoresCase && codePointsNamedIn(atom).some((point) => point > 0x7f));
}

/** Where an atom's answer may change beyond the table. */
function rangeStarts(atoms: readonly string[], { flags, ignoreCase }: RegExp): number[] {
  const named = [...atoms.flatMap(codePointsNamedIn), ...SINGLED_OUT].flatMap((point) => [point, point + 1]);
  const found = atoms.filter((atom) => needsTables(atom, ignoreCase)).flatMap(edgesInTables(flags));
  return [...Uint32Array.from(new Set([TABLED, SURROGATES.end, ...named, ...found])).sort()].filter(
    (point) => point >= TABLED && point <= LAST_CODE_POINT && !isSurrogate(point),
  );
}

/** JavaScript's own engine says which characters each atom takes, so the automaton cannot disagree with it. */
export function alphabetOf(atoms: readonly string[], regex: RegExp): Alphabet {
  const starts = rangeStarts(atoms, regex);
  const samples = textOfRange(0, TABLED - 1) + String.fromCodePoint(...starts);
  const narrowCount = TABLED + starts.filter((start) => start <= 0xffff).length;
  const sampleAt = (unit: number): number => (unit <= narrowCount ? unit : (unit + narrowCount) / 2);
  // For each sample, a character for each atom that takes it.
  const takers = new Array<string>(TABLED + starts.length).fill('');
  const marks = new Map(atoms.map((atom, index) => [atom, String.fromCharCode(index)]));
  for (const [atom, mark] of marks) {
    for (const { 0: run, index } of samples.matchAll(new RegExp(`${atom}+`, regex.flags))) {
      const end = sampleAt(index + run.length);
      for (let sample = sampleAt(index); sample < end; sample++) takers[sample] += mark;
    }
  }
  const distinct = [...new Set(takers)];
  const takersByClass = ['', ...distinct];
  const classes = new Map(distinct.map((key, index) => [key, EDGE + 1 + index]));
  const members = takers.map((key) => classes.get(key) as number);
  return {
    classCount: takersByClass.length,
    tabled: members.slice(0, TABLED),
    ranges: starts
      .map((start, index) => ({ start, member: members[TABLED + index] }))
      .filter(({ member }, index, all) => member !== all[index - 1]?.member),
    takes: (atom, member) => takersByClass[member].includes(marks.get(atom) as string),
  };
}
