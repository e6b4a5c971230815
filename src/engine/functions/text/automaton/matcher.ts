import { isAnchored, marksOf, type Pattern } from '../../../../regex/pattern.js';
import { FINAL, loopedAtom, openingAtoms } from '../../../../regex/steps.js';
import { FINISH, FORK, KEEP_ALL, LOOK, MARK, TAKE, TAKE_ALL } from '../../../../wasm/layouts/regex.js';
import { classTables, type Nondeterministic, passes } from './automaton.js';

// A program for `kernels/strings/matcher.ts`, which finds a match's place and groups, and describes the layout.

const HEADER_BYTES = 20;
const INSTRUCTION_BYTES = 12;
const MAX_GROUPS = 32;
const MAX_PROGRAM_BYTES = 256 * 1024;

export interface Matcher {
  readonly classes: Uint8Array;
  readonly program: Uint8Array;
  /** The whole match is group 0. */
  readonly groupCount: number;
}

/**
 * The atom of an unbounded repeat that opens the pattern. If no match begins at one character of its run, none begins at
 * a later one, which could only try the rest of the pattern at places where it has failed.
 */
function leadingRun(pattern: Pattern): string | undefined {
  const first = pattern.kind === 'sequence' ? pattern.parts.find(({ kind }) => kind !== 'mark') : pattern;
  return first?.kind === 'repeat' && first.max === Infinity && first.body.kind === 'character'
    ? first.body.atom
    : undefined;
}

function assemble({ pattern, steps, first, alphabet }: Nondeterministic): Uint8Array | undefined {
  const members = [...new Array(alphabet.classCount).keys()];
  const placeOf = (index: number): number => HEADER_BYTES + INSTRUCTION_BYTES * index;
  const tablesStart = placeOf(steps.length);
  const lookCount = steps.filter(({ look }) => look).length;
  if ((lookCount * members.length + steps.length) * members.length > MAX_PROGRAM_BYTES) return undefined;
  const tables: number[] = [];
  const row = (has: (member: number) => boolean): number =>
    tablesStart + tables.push(...members.map((member) => Number(has(member)))) - members.length;
  const taking = (atom: string): number => row((member) => alphabet.takes(atom, member));

  const instructions = steps.flatMap(({ atom, look, mark, next }, index) => {
    if (index === FINAL) return [FINISH, 0, 0];
    const to = placeOf(next[0]);
    if (atom !== undefined) return [TAKE, to, taking(atom)];
    if (mark !== undefined) return [MARK, to, mark];
    if (look) {
      const [table] = members.map((before) => row((after) => passes(look, { before, after }, alphabet)));
      return [LOOK, to, table];
    }
    const looped = loopedAtom(steps, index);
    if (looped === undefined) return [FORK, to, placeOf(next[1])];
    // Giving characters back is of no use if what follows can begin with none of them.
    const followers = openingAtoms({ steps, first: next[1] });
    const isKept = followers?.every(
      (atom) => !members.some((member) => alphabet.takes(atom, member) && alphabet.takes(looped, member)),
    );
    return [isKept ? KEEP_ALL : TAKE_ALL, placeOf(next[1]), taking(looped)];
  });
  const opening = openingAtoms({ steps, first });
  const starters = row((member) => opening?.some((atom) => alphabet.takes(atom, member)) ?? true);
  const leading = leadingRun(pattern);
  const skipped = row((member) => leading !== undefined && alphabet.takes(leading, member));

  const program = new Uint8Array(tablesStart + tables.length);
  const header = [placeOf(first), starters, members.length, Number(isAnchored(pattern)), skipped];
  new Uint32Array(program.buffer, 0, tablesStart / 4).set([...header, ...instructions]);
  program.set(tables, tablesStart);
  return program;
}

export function buildMatcher(nondeterministic: Nondeterministic): Matcher | undefined {
  const { pattern, steps, alphabet } = nondeterministic;
  const groupCount = 1 + marksOf(pattern).length / 2;
  // The kernel neither refuses a repeat's empty rounds, nor forgets its groups.
  if (groupCount > MAX_GROUPS || steps.some(({ round, forgets }) => round || forgets)) return undefined;
  const program = assemble(nondeterministic);
  return program && { classes: classTables(alphabet, 0), program, groupCount };
}
