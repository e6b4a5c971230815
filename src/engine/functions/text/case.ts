import { VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { present } from '../division.js';
import { plain, takes } from '../signature.js';
import { countCharacters, span } from './spans.js';

// Each character maps to one character, whatever stands beside it, as in DuckDB and in PostgreSQL without ICU.

function upper(text: string): string {
  const whole = text.toUpperCase();
  if (whole.length === text.length) return whole;
  return text.replace(/./gsu, (character) => {
    const changed = character.toUpperCase();
    return changed.length === character.length ? changed : character;
  });
}

/** These are the only two letters that JavaScript would expand or map by their context. */
export function lower(text: string): string {
  return text.replaceAll('İ', 'i').replaceAll('Σ', 'σ').toLowerCase();
}

/** The same text for all spellings that differ only in case, such as σ, ς and Σ. */
export function foldCase(text: string): string {
  return lower(upper(text));
}

function capitalizeWords(text: string): string {
  return lower(text).replace(/(?<![\p{L}\p{M}\p{N}])\p{L}/gu, upper);
}

const CHANGES = { upper, lower, fold: foldCase };
type Change = keyof typeof CHANGES;

const tables: Partial<Record<Change, Uint8Array>> = {};

/** The table that `kernels/strings/wide-case.ts` describes. */
function twoByteTable(change: Change): Uint8Array {
  const table = new Uint8Array(2 * 0x800);
  for (let point = 0x80; point < 0x800; point++) {
    const changed = CHANGES[change](String.fromCharCode(point)).charCodeAt(0);
    if (changed < 0x80 || changed >= 0x800) continue;
    table[2 * point] = 0xc0 | (changed >> 6);
    table[2 * point + 1] = 0x80 | (changed & 0x3f);
  }
  return table;
}

/** A copy in one case. Unless it `isComplete`, the text has a rare letter and needs JavaScript. */
export function changeCase(site: Site, text: TextValue, change: Change): { changed: TextValue; isComplete: I32 } {
  const { code } = site;
  const changed = textValue(text.type, site.allocate(text.length), text.length);
  const firstLetter = i32((change === 'upper' ? 'a' : 'A').charCodeAt(0));
  const isComplete = code.variable(site.call(STRINGS.changeCase, [changed.address, ...span(text), firstLetter]));
  tables[change] ??= twoByteTable(change);
  const table = site.constant(tables[change]);
  code.when(isComplete.not(), () => code.set(isComplete, site.call(STRINGS.changeWideCase, [...span(changed), table])));
  return { changed, isComplete };
}

const caseChange = (to: 'upper' | 'lower', alias: string): ScalarFunction => ({
  ...plain([to, alias], takes([VARCHAR], VARCHAR), CHANGES[to]),
  emit: ({ site, args, fallback }) => {
    const { changed, isComplete } = changeCase(site, args[0] as TextValue, to);
    const slow = (): Value => present(fallback());
    return choose(site, VARCHAR, isComplete, () => changed, slow);
  },
});

/** Inline code takes ASCII. */
const emitCapitalized: ScalarFunction['emit'] = ({ site, code, args, fallback }) => {
  const text = args[0] as TextValue;
  return choose(site, VARCHAR, countCharacters(site, text).term.ne(text.length.toI64U()), fallback, () => {
    const { changed } = changeCase(site, text, 'lower');
    const isInWord = code.variable(i32(0));
    code.forRange(changed.address, changed.address.add(changed.length), (place) => {
      const byte = code.let(place.loadU8());
      const isLetter = code.let(byte.sub(0x61).ltU(26));
      code.store('int8', place, byte.sub(isLetter.and(isInWord.not()).shl(5)));
      code.set(isInWord, isLetter.or(byte.sub(0x30).ltU(10)));
    });
    return changed;
  });
};

export const caseFunctions: readonly ScalarFunction[] = [
  caseChange('upper', 'ucase'),
  caseChange('lower', 'lcase'),
  { ...plain(['initcap'], takes([VARCHAR], VARCHAR), capitalizeWords), emit: emitCapitalized },
];
