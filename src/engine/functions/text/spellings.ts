import { BLOB, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { ENCODINGS } from '../../../wasm/compiled/encodings.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { choose } from '../../codegen/branches.js';
import { bytesOf } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { type TextValue, textValue, type Value } from '../../codegen/value.js';
import { MAX_TEXT_LENGTH, TOO_LONG } from './limits.js';
import { span } from './spans.js';

// Inline code that writes bytes in another spelling, or reads them from one.

export function refuseLong(site: Site, isTooLong: I32): void {
  site.failIf(isTooLong, 'LIMIT_EXCEEDED', TOO_LONG);
}

/** Spells each byte by itself, in at most `width` ASCII characters. Where `spell` gives nothing, the byte stays. */
export function byteByByte(
  width: number,
  spell: (byte: number) => string | undefined,
  prefix = '',
  suffix = '',
): (site: Site, text: TextValue) => TextValue {
  let table: Uint8Array | undefined;
  const build = (): Uint8Array => {
    const spellings = new Uint8Array(16 * 256);
    for (let byte = 0; byte < 256; byte++) {
      const spelling = spell(byte);
      spellings.set(spelling === undefined ? [byte] : bytesOf(spelling), 16 * byte);
      spellings[16 * byte + 15] = spelling?.length ?? 1;
    }
    return spellings;
  };
  return (site, text) => {
    const { code } = site;
    table ??= build();
    const put = (at: I32, marks: string): void => {
      for (const [offset, byte] of bytesOf(marks).entries()) code.store('int8', at, i32(byte), offset);
    };
    refuseLong(site, text.length.gtU(Math.min(MAX_TEXT_LENGTH, Math.floor(2 ** 30 / width))));
    const target = site.allocate(text.length.mul(width).add(prefix.length + suffix.length));
    put(target, prefix);
    const written = site.call(ENCODINGS.writeExpanded, [
      target.add(prefix.length),
      ...span(text),
      site.constant(table),
    ]);
    put(target.add(written).add(prefix.length), suffix);
    refuseLong(site, written.gtU(MAX_TEXT_LENGTH));
    return textValue(VARCHAR, target, code.let(written.add(prefix.length + suffix.length)));
  };
}

const hexOf = (byte: number): string => byte.toString(16).padStart(2, '0');

export const writeLowerHex = byteByByte(2, hexOf);
export const writeBlob = byteByByte(2, hexOf, '\\x');
export const writeUrlEncoded = byteByByte(3, (byte) =>
  /[\w.~-]/.test(String.fromCharCode(byte)) ? undefined : `%${hexOf(byte).toUpperCase()}`,
);

/** The table that `writeBase64` describes. */
export function base64Alphabet(site: Site): I32 {
  const digits = bytesOf('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');
  const table = new Uint8Array(64 + 256).fill(255);
  table.set(digits);
  for (const [value, digit] of digits.entries()) table[64 + digit] = value;
  return site.constant(table);
}

export function writeBase64(site: Site, bytes: TextValue): TextValue {
  refuseLong(site, bytes.length.gtU((MAX_TEXT_LENGTH / 4) * 3));
  const target = site.allocate(bytes.length.add(2).divU(3).mul(4));
  return textValue(VARCHAR, target, site.call(ENCODINGS.writeBase64, [target, ...span(bytes), base64Alphabet(site)]));
}

/** `read` writes no more than the text's length, and gives -1 for a text that is left to `slow`. */
export function readBytes(
  site: Site,
  text: TextValue,
  read: (target: I32) => I32,
  slow: () => Value,
  type: SqlType = BLOB,
): Value {
  const target = site.allocate(text.length);
  const length = read(target);
  return choose(site, type, length.lt(0), slow, () => textValue(type, target, length));
}

export function isUtf8(site: Site, bytes: TextValue): I32 {
  return site.call(ENCODINGS.isUtf8, [...span(bytes), site.slot(8)]);
}

export function isSimpleText(site: Site, text: TextValue): I32 {
  return site.call(ENCODINGS.isSimpleText, span(text));
}
