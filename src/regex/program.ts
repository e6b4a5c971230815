import { QuernError } from '../../planner/errors.js';
import { spend } from '../wasm/meter.js';
import { type CharacterSet, characterSet, compilesQuickly } from './atoms.js';
import { atomsOf, isAnchored, type Look, marksOf, type Pattern } from './pattern.js';
import { FINAL, loopedAtom, openingAtoms, type Step, sizeOf, stepsOf } from './steps.js';

const MAX_STEPS = 500_000;
const UNITS_PER_STEP = 300;

export const OPERATION = {
  finish: 0,
  take: 1,
  takeAll: 2,
  fork: 3,
  mark: 4,
  forget: 5,
  endRound: 6,
  glance: 7,
  look: 8,
  refer: 9,
} as const;

/** A step as the backtracker runs it. All have the same fields, so that V8 sees one shape. */
export interface Instruction {
  readonly operation: number;
  readonly next: number;
  /** A fork's second way, a look's body, a mark, or the group of a back-reference. */
  readonly operand: number;
  /** A fork's number among the visits. */
  readonly fork: number;
  readonly set: CharacterSet | undefined;
  readonly step: Step;
}

export interface Program {
  readonly instructions: readonly Instruction[];
  readonly first: number;
  readonly isAnchored: boolean;
  readonly ignoresCase: boolean;
  /** The characters that a match can begin with, if it needs one. */
  readonly starters?: CharacterSet;
  readonly sets: ReadonlyMap<string, CharacterSet>;
  /** It follows the groups' marks, and holds the place where the latest optional round began. */
  readonly roundMark: number;
  /** Each fork counts twice: it is another state while the round that it lies in has taken nothing. */
  readonly forkCount: number;
  /** Without back-references, whether a step leads to a match depends on its place alone. */
  readonly remembersVisits: boolean;
}

export function compileProgram(pattern: Pattern, regex: RegExp): Program {
  const size = sizeOf(pattern);
  if (!(size <= MAX_STEPS)) {
    throw new QuernError(
      'LIMIT_EXCEEDED',
      `a regular expression has over ${MAX_STEPS} parts with its repeats written out`,
    );
  }
  spend(size * UNITS_PER_STEP);
  const automaton = stepsOf(pattern);
  const { steps, first } = automaton;
  const sets = new Map(atomsOf(pattern).map((atom) => [atom, characterSet(atom, regex)]));
  const roundMark = 2 + marksOf(pattern).length;
  let forkCount = 0;

  const instructions = steps.map((step, index): Instruction => {
    const { atom, look, body, mark, reference, forgets, round } = step;
    const as = (operation: number, operand = 0, taken = atom, next = step.next[0] ?? FINAL): Instruction => {
      const set = taken === undefined ? undefined : sets.get(taken);
      return { operation, next, operand, fork: forkCount - 2, set, step };
    };
    if (index === FINAL) return as(OPERATION.finish);
    if (atom !== undefined) return as(OPERATION.take);
    if (look) return body === undefined ? as(OPERATION.glance, 0, glancedAtom(look)) : as(OPERATION.look, body);
    if (mark !== undefined) return as(OPERATION.mark, mark);
    if (reference !== undefined) return as(OPERATION.refer, reference);
    if (forgets) return as(OPERATION.forget);
    if (round) return as(round === 'start' ? OPERATION.mark : OPERATION.endRound, roundMark);
    forkCount += 2;
    const looped = loopedAtom(steps, index);
    return looped === undefined ? as(OPERATION.fork, step.next[1]) : as(OPERATION.takeAll, 0, looped, step.next[1]);
  });

  const opening = openingAtoms(automaton)?.join('|');
  return {
    ...{ instructions, first, sets, roundMark, forkCount },
    isAnchored: isAnchored(pattern),
    ignoresCase: regex.ignoreCase,
    starters: opening !== undefined && compilesQuickly(opening) ? characterSet(opening, regex) : undefined,
    remembersVisits: steps.every(({ reference }) => reference === undefined),
  };
}

function glancedAtom({ body }: Look): string | undefined {
  return body.kind === 'character' ? body.atom : undefined;
}
