import {
  atomsOf,
  holds,
  isAnchored,
  isRegular,
  type Look,
  type Pattern,
  requiredText,
} from '../../../../regex/pattern.js';
import type { Regex } from '../../../../regex/regex.js';
import { FINAL, type Steps, sizeOf, spread, stepsOf } from '../../../../regex/steps.js';
import { CONTINUED, LAST_VERDICT, TABLED } from '../../../../wasm/layouts/regex.js';
import { type Alphabet, alphabetOf, EDGE, namesSurrogate } from './alphabet.js';

/** What the kernel gives. As targets of a transition, these come before the states. */
const VERDICT = { mismatch: 0, match: LAST_VERDICT } as const;
const FIRST_STATE = LAST_VERDICT + 1;

/** A class is a byte, and the matcher keeps the last for itself. */
const MAX_CLASSES = CONTINUED;
const MAX_STEPS = 2000;
const MAX_TRANSITIONS = 64 * 1024;
/** Steps visited while building, which keeps a hopeless pattern from delaying its query by more than milliseconds. */
const MAX_WORK = 400_000;

export interface Automaton {
  /** Laid out as `kernels/strings/automaton.ts` describes. */
  readonly tables: Uint8Array;
  /** Every matching text contains this. */
  readonly required: string;
}

/** The steps that the text so far leads to, and the class of its last character. */
interface State {
  readonly reached: readonly number[];
  readonly before: number;
}

/** A pattern's steps, over classes of characters. */
export interface Nondeterministic extends Steps {
  readonly pattern: Pattern;
  readonly alphabet: Alphabet;
}

/** Gives nothing for a pattern that is not regular, or is too large for the kernels. */
export function buildNondeterministic({ pattern, native }: Regex): Nondeterministic | undefined {
  if (!isRegular(pattern) || !(sizeOf(pattern) <= MAX_STEPS)) return undefined;
  const atoms = atomsOf(pattern);
  if (atoms.some(namesSurrogate)) return undefined;
  const alphabet = alphabetOf(atoms, native);
  return alphabet.classCount <= MAX_CLASSES ? { ...stepsOf(pattern), pattern, alphabet } : undefined;
}

export function passes(look: Look, neighbours: Readonly<Record<Look['side'], number>>, alphabet: Alphabet): boolean {
  return holds(look, (atom, side) => alphabet.takes(atom, neighbours[side]));
}

/** For each class, the first that the looks to one side cannot tell from it. */
function lookalikes(pattern: Pattern, side: Look['side'], alphabet: Alphabet): number[] {
  const atoms = atomsOf(pattern, side);
  const answers = Array.from({ length: alphabet.classCount }, (_, member) =>
    atoms.map((atom) => alphabet.takes(atom, member)).join(),
  );
  return answers.map((answer) => answers.indexOf(answer));
}

/** The subset construction: for each state and class, a verdict or a state. A match is seen one character late. */
function transitionsOf({ pattern, alphabet, steps, first }: Nondeterministic): number[] | undefined {
  const restart = isAnchored(pattern) ? [] : [first];
  const [asBefore, asAfter] = (['before', 'after'] as const).map((side) => lookalikes(pattern, side, alphabet));
  const states: State[] = [];
  const numbers = new Map<string, number>();
  const numberOf = (reached: readonly number[], before: number): number => {
    if (reached.length === 0) return VERDICT.mismatch;
    const key = String.fromCharCode(before, ...reached);
    if (!numbers.has(key)) numbers.set(key, FIRST_STATE + states.push({ reached, before }) - 1);
    return numbers.get(key) as number;
  };
  numberOf([first], EDGE);

  const transitions: number[] = [];
  let work = 0;
  for (const { reached, before } of states) {
    const spreads: Set<number>[] = [];
    for (let member = 0; member < alphabet.classCount; member++) {
      const after = asAfter[member];
      spreads[after] ??= spread(steps, reached, (look) => passes(look, { before, after }, alphabet));
      const active = spreads[after];
      work += active.size;
      if (active.has(FINAL)) transitions.push(VERDICT.match);
      else if (member === EDGE) transitions.push(VERDICT.mismatch);
      else {
        const targets = new Set(restart);
        for (const index of active) {
          const { atom, next } = steps[index];
          if (atom !== undefined && alphabet.takes(atom, member)) targets.add(next[0]);
        }
        transitions.push(numberOf([...targets].sort(ascending), asBefore[member]));
      }
    }
    if (work > MAX_WORK || transitions.length > MAX_TRANSITIONS) return undefined;
  }
  return transitions;
}

function ascending(a: number, b: number): number {
  return a - b;
}

/** The tables that give each character's class, with room for `stateWords` after them. */
export function classTables({ tabled, ranges }: Alphabet, stateWords: number): Uint8Array {
  const rangeWords = ranges.flatMap(({ start, member }) => [start, member]);
  const firstRow = TABLED + 4 * (1 + rangeWords.length);
  const tables = new Uint8Array(firstRow + 4 * stateWords);
  tables.set(tabled);
  new Uint32Array(tables.buffer, TABLED).set([firstRow, ...rangeWords]);
  return tables;
}

function layOut(alphabet: Alphabet, transitions: readonly number[]): Uint8Array {
  const tables = classTables(alphabet, transitions.length);
  const firstRow = tables.length - 4 * transitions.length;
  const offsetOf = (to: number): number =>
    to < FIRST_STATE ? to : firstRow + 4 * alphabet.classCount * (to - FIRST_STATE);
  new Uint32Array(tables.buffer, firstRow).set(transitions.map(offsetOf));
  return tables;
}

/** A deterministic automaton that says whether a text matches. Not every pattern has a small one. */
export function buildAutomaton(nondeterministic: Nondeterministic, ignoresCase: boolean): Automaton | undefined {
  const { pattern, alphabet } = nondeterministic;
  const transitions = transitionsOf(nondeterministic);
  return transitions && { tables: layOut(alphabet, transitions), required: ignoresCase ? '' : requiredText(pattern) };
}
