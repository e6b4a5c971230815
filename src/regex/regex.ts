import { isEndable, spend } from '../wasm/meter.js';
import { characterSet, compilesQuickly, nativeRegex, pointAfter, widthOf } from './atoms.js';
import { Backtracker } from './backtracker.js';
import { worstCase } from './cost.js';
import { isRegular, type Pattern, parsePattern, partsOf } from './pattern.js';
import { compileProgram, type Program } from './program.js';
import { sizeOf } from './steps.js';

/** JavaScript's engine may always take this many steps, and in a longer text a few for each character and part. */
const FREE_STEPS = 2 ** 18;
const STEPS_PER_PART = 8;
/** Nothing can stop that engine, so it never gets more than some tens of milliseconds of work. */
const MAX_STEPS = 2 ** 26;
/** On a text this long, an exponential number of steps is infinite as a float. */
const EXPONENTS_OVERFLOW_AT = 2048;
const UNITS_PER_MATCH = 100;

/** The whole match, and then its groups. One that took no part is undefined. */
export type Match = readonly (string | undefined)[] & { readonly 0: string; readonly index: number };

/**
 * A regular expression in the syntax of JavaScript's Unicode mode, which is safe to take from users. Without
 * back-references or look-around, a search takes linear time.
 *
 * JavaScript's own engine is several times faster than ours, but can take exponential time. It gets the texts that are
 * short enough for its worst case with this pattern to be small.
 */
export class Regex {
  readonly native: RegExp;
  readonly pattern: Pattern;
  private readonly worstCase: (length: number) => number;
  /** By the number of bits in a text's length: the native engine's worst case, or infinity if that is too much. */
  private readonly nativeSteps: number[] = [];
  private program?: Program;
  private hasNoGain?: boolean;

  /** `flags` may have i, m and s. It throws a SyntaxError as `RegExp` does. */
  constructor(source: string, flags = '') {
    const native = nativeRegex(source, `gu${flags}`);
    this.native = native;
    this.pattern = parsePattern(native);
    this.worstCase = worstCase(this.pattern, (atom, text) => characterSet(atom, native).has(pointAfter(text, 0)));
  }

  test(text: string): boolean {
    return this.first(text) !== null;
  }

  first(text: string): Match | null {
    return this.next(text, 0, this.backtrackerFor(text));
  }

  /** Visits the matches that do not overlap, from the left. */
  forEach(text: string, visit: (match: Match) => void): void {
    const backtracker = this.backtrackerFor(text);
    for (let match = this.next(text, 0, backtracker); match; ) {
      visit(match);
      const end = match.index + match[0].length;
      match = this.next(text, match[0] === '' ? end + widthOf(pointAfter(text, end)) : end, backtracker);
    }
  }

  /** Gives nothing if the native engine can take the text. */
  private backtrackerFor(text: string): Backtracker | undefined {
    const bits = 32 - Math.clz32(text.length);
    this.nativeSteps[bits] ??= this.stepsIfAllowed(2 ** bits);
    if (this.nativeSteps[bits] < Infinity) return void spend(this.nativeSteps[bits]);
    if (isEndable() && this.gainsNothing()) return undefined;
    this.program ??= compileProgram(this.pattern, this.native);
    return new Backtracker(this.program, text);
  }

  /**
   * Whether our backtracker would do no more than make the search stoppable. It remembers nothing for a pattern with
   * back-references. For one with look-around it promises no bound, and is worth its cost only against exponential time.
   */
  private gainsNothing(): boolean {
    this.hasNoGain ??=
      partsOf(this.pattern).some(({ kind }) => kind === 'reference') ||
      (!isRegular(this.pattern) && this.worstCase(EXPONENTS_OVERFLOW_AT) < Infinity);
    return this.hasNoGain;
  }

  private stepsIfAllowed(length: number): number {
    const steps = this.worstCase(length);
    const allowed = Math.min(MAX_STEPS, FREE_STEPS + STEPS_PER_PART * sizeOf(this.pattern) * length);
    return steps <= allowed && compilesQuickly(this.native.source) ? steps : Infinity;
  }

  private next(text: string, from: number, backtracker?: Backtracker): Match | null {
    spend(UNITS_PER_MATCH);
    if (!backtracker) return this.nextNative(text, from);
    if (!backtracker.find(from)) return null;
    const { marks } = backtracker;
    const groups = [] as unknown as (string | undefined)[] & { index: number };
    for (let mark = 0; mark < marks.length - 1; mark += 2) {
      groups.push(marks[mark] < 0 ? undefined : text.slice(marks[mark], marks[mark + 1]));
    }
    groups.index = marks[0];
    return groups as unknown as Match;
  }

  /** V8 can find an empty match between the halves of a surrogate pair, where it sees no character on either side. */
  private nextNative(text: string, from: number): Match | null {
    const { native } = this;
    native.lastIndex = from;
    for (;;) {
      const match = native.exec(text);
      if (match?.[0] !== '' || (text.charCodeAt(match.index) & 0xfc00) !== 0xdc00) return match;
      native.lastIndex = match.index + 1;
    }
  }
}
