import { QuernError } from '../../../../planner/errors.js';
import { INTEGER, VARCHAR } from '../../../../planner/types.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { choose } from '../../codegen/branches.js';
import { type IntegerValue, integerValue, type TextValue, textValue } from '../../codegen/value.js';
import type { ScalarFunction } from '../definition.js';
import { remember } from '../remember.js';
import { plain, takes } from '../signature.js';
import { span } from './spans.js';

// Functions of a text's single characters.

/** In a table of replacements, drops the byte. No UTF-8 text has it. */
const DROPPED = 0xff;

export function characterOf(codePoint: bigint): string {
  const isCharacter = codePoint >= 0n && codePoint <= 0x10ffffn && (codePoint < 0xd800n || codePoint > 0xdfffn);
  if (!isCharacter) throw new QuernError('INVALID_VALUE', `${codePoint} is not a Unicode character`);
  return String.fromCodePoint(Number(codePoint));
}

const codePoint = (names: readonly string[], ifEmpty: number): ScalarFunction => ({
  ...plain(names, takes([VARCHAR], INTEGER), (text: string) => text.codePointAt(0) ?? ifEmpty),
  emit: ({ site, code, args, fallback }) => {
    const { address, length } = args[0] as TextValue;
    const byte = code.let(address.loadU8());
    const inline = (): IntegerValue => integerValue(INTEGER, byte.toI64U());
    return choose(site, INTEGER, length.ne(0).and(byte.ltU(128)), inline, fallback);
  },
});

const reverse: ScalarFunction = {
  names: ['reverse'],
  signature: takes([VARCHAR], VARCHAR),
  emit: ({ site, args }) => {
    const text = args[0] as TextValue;
    const target = site.allocate(text.length);
    site.call(STRINGS.reverseCharacters, [target, ...span(text)]);
    return textValue(VARCHAR, target, text.length);
  },
};

/** Of a character that is listed twice, the first place counts. */
const placesIn = remember(
  (from) => new Map([...from].map((character, place) => [character, place] as const).reverse()),
);

function translateCharacters(text: string, from: string, to: string): string {
  const [places, targets] = [placesIn(from), [...to]];
  return text.replace(/./gsu, (character) => {
    const place = places.get(character);
    return place === undefined ? character : (targets[place] ?? '');
  });
}

function isAscii(text: unknown): text is string {
  return typeof text === 'string' && Buffer.byteLength(text) === text.length;
}

const translate: ScalarFunction = {
  ...plain(['translate'], takes([VARCHAR, VARCHAR, VARCHAR], VARCHAR), translateCharacters),
  emit: ({ site, args, constants: [, from, to], fallback }) => {
    if (!isAscii(from) || !isAscii(to)) return fallback();
    const table = Uint8Array.from({ length: 256 }, (_, byte) => {
      const index = byte < 128 ? from.indexOf(String.fromCharCode(byte)) : -1;
      return index < 0 ? byte : index < to.length ? to.charCodeAt(index) : DROPPED;
    });
    const text = args[0] as TextValue;
    const target = site.allocate(text.length);
    const length = site.call(STRINGS.replaceBytes, [target, ...span(text), site.constant(table)]);
    return textValue(VARCHAR, target, length);
  },
};

export const characterFunctions: readonly ScalarFunction[] = [
  codePoint(['ascii'], 0),
  codePoint(['unicode', 'ord'], -1),
  reverse,
  translate,
];
