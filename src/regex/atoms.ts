import { spend } from '../wasm/meter.js';

const [UNKNOWN, REFUSED, TAKEN] = [0, 1, 2];
const MAX_REMEMBERED = 1000;
const LAST_TABLED = 0xffff;

/** V8 takes about a millisecond to compile each Unicode property in a pattern, and cannot be stopped meanwhile. */
const MAX_PROPERTIES = 90;
const UNITS = { sourceCharacter: 500, property: 50_000, question: 100 };

function countProperties(source: string): number {
  return source.match(/\\p\{/gi)?.length ?? 0;
}

/** Whether JavaScript's engine is soon ready to run a pattern. */
export function compilesQuickly(source: string): boolean {
  return countProperties(source) <= MAX_PROPERTIES;
}

/** `new RegExp`, with its work told to the meter. */
export function nativeRegex(source: string, flags: string): RegExp {
  spend(UNITS.sourceCharacter * source.length + UNITS.property * countProperties(source));
  return new RegExp(source, flags);
}

/** The characters that an atom takes. JavaScript's own engine is asked once about each, so the two cannot disagree. */
export class CharacterSet {
  private verdicts = new Uint8Array(128);
  private readonly regex: RegExp;

  constructor(atom: string, flags: string) {
    this.regex = nativeRegex(atom, flags);
  }

  /** No set has -1, which stands for what lies beyond either end of a text. */
  has(point: number): boolean {
    const verdict = point >= 0 && point < this.verdicts.length ? this.verdicts[point] : UNKNOWN;
    return verdict === UNKNOWN ? point >= 0 && this.learn(point) : verdict === TAKEN;
  }

  private learn(point: number): boolean {
    spend(UNITS.question);
    const isTaken = this.regex.test(String.fromCodePoint(point));
    if (point > LAST_TABLED) return isTaken;
    if (point >= this.verdicts.length) this.verdicts = new Uint8Array(2 ** Math.ceil(Math.log2(point + 1)));
    this.verdicts[point] = isTaken ? TAKEN : REFUSED;
    return isTaken;
  }
}

const sets = new Map<string, CharacterSet>();

/** Patterns share their sets, so that one from each row of a column does not start from nothing. */
export function characterSet(atom: string, { ignoreCase, dotAll }: RegExp): CharacterSet {
  const flags = `u${ignoreCase ? 'i' : ''}${dotAll ? 's' : ''}`;
  const key = `${flags}/${atom}`;
  let set = sets.get(key);
  if (!set) {
    if (sets.size === MAX_REMEMBERED) sets.clear();
    set = new CharacterSet(atom, flags);
    sets.set(key, set);
  }
  return set;
}

/** The code point that starts at a place in a text, or -1 at its end. */
export function pointAfter(text: string, place: number): number {
  return place < text.length ? (text.codePointAt(place) as number) : -1;
}

/** The code point that ends at a place in a text, or -1 at its start. */
export function pointBefore(text: string, place: number): number {
  if (place === 0) return -1;
  const pair = place > 1 ? (text.codePointAt(place - 2) as number) : 0;
  return pair > 0xffff ? pair : text.charCodeAt(place - 1);
}

/** How many of a string's units a code point takes. */
export function widthOf(point: number): number {
  return point > 0xffff ? 2 : 1;
}
