import { QuernError } from '../../../planner/errors.js';
import { isPlainObject } from '../../../planner/values/javascript.js';
import { WideDecimal } from '../../../planner/values/wide-decimal.js';
import { addEscaped, addOrderedFloat, ESCAPE } from '../../columns/ordered-bytes.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { codecs } from './codecs.js';
import { instantOrder, placeAmongNumbers } from './key-order.js';
import { BYTE_CLASSES, TAG } from './tags.js';

const MAX_DEPTH = 500;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the two that are escaped.
const NEEDS_CARE = /[\0\x01\p{Surrogate}]/u;

/**
 * In a key, values that count as equal get the same bytes: 0 and -0, null and undefined, properties in any order, and
 * 1 and 1n. A `storedKey` orders alike, but keeps bigints and wide decimals apart from numbers, so that they come back.
 */
export type Purpose = 'value' | 'key' | 'storedKey';

/** Writes values in the form that `TAG` describes. */
export class ValueEncoder {
  /** Set when a key is written from which its value would not come back. */
  hasLostType = false;
  private readonly isKey: boolean;
  private plain?: ValueEncoder;

  constructor(
    readonly output: ByteBuffer,
    private readonly purpose: Purpose,
  ) {
    this.isKey = purpose !== 'value';
  }

  add(value: unknown, depth = 0): void {
    if (typeof value === 'string') this.addText(value);
    else if (typeof value === 'number') this.addNumber(TAG.number, value);
    else if (typeof value === 'object' && value !== null) this.addObject(value, depth + 1);
    else if (typeof value === 'boolean') this.output.addByte(value ? TAG.true : TAG.false);
    else if (value === null || value === undefined)
      this.output.addByte(value === null || this.isKey ? TAG.null : TAG.undefined);
    else if (typeof value === 'bigint') this.addExactNumber(value);
    else throw cannotHold(`a ${typeof value}`);
  }

  private addPlain(value: unknown): void {
    this.plain ??= new ValueEncoder(this.output, 'value');
    this.plain.add(value);
  }

  private addText(text: string): void {
    const order = this.isKey ? instantOrder(text) : undefined;
    this.addString(order ?? text);
    if (order === undefined) return;
    this.output.addByte(TAG.standsFor);
    this.addString(text);
  }

  private addExactNumber(value: bigint | WideDecimal): void {
    const { output } = this;
    if (this.isKey) {
      const { floor, excess } = placeAmongNumbers(value);
      const isStored = this.purpose === 'storedKey';
      this.hasLostType ||= !isStored;
      this.addNumber(TAG.number, floor);
      if (excess === 0n && !isStored) return;
      output.addByte(TAG.standsFor);
      this.addBigint(excess);
      this.addPlain(isStored ? value : null);
    } else if (typeof value === 'bigint') {
      this.addBigint(value);
    } else {
      output.addByte(TAG.decimal);
      this.addBigint(value.unscaled);
      output.addByte(value.scale);
    }
  }

  private addString(text: string): void {
    const { output } = this;
    output.reserve(3 * text.length + 2);
    output.bytes[output.length++] = TAG.string;
    if (!output.addShortAscii(text, ESCAPE + 1)) this.addCharacters(text);
    output.bytes[output.length++] = TAG.end;
  }

  private addCharacters(text: string): void {
    const { output } = this;
    if (!NEEDS_CARE.test(text)) {
      output.length += output.bytes.write(text, output.length);
      return;
    }
    for (const character of text) {
      const code = character.codePointAt(0) as number;
      if (code <= ESCAPE) for (const byte of [ESCAPE, code + 1]) output.addByte(byte);
      else if (code < 0xd800 || code > 0xdfff) output.length += output.bytes.write(character, output.length);
      else for (const byte of [0xed, 0x80 | ((code >> 6) & 63), 0x80 | (code & 63)]) output.addByte(byte);
    }
  }

  private addNumber(tag: number, value: number): void {
    this.output.addByte(tag);
    addOrderedFloat(this.output, this.isKey && value === 0 ? 0 : value);
  }

  private addBigint(value: bigint): void {
    const { output } = this;
    const digits = (value < 0n ? -value : value).toString(16);
    output.reserve(digits.length + 6);
    output.addByte(TAG.bigint);
    output.addByte(value < 0n ? 0 : 1);
    const start = output.length;
    output.view.setUint32(start, digits.length);
    output.length += 4 + output.bytes.write(digits, start + 4);
    if (value < 0n) for (let index = start; index < output.length; index++) output.bytes[index] ^= 255;
  }

  private addObject(value: object, depth: number): void {
    if (depth > MAX_DEPTH) throw cannotHold(`a value that contains itself, or is nested more than ${MAX_DEPTH} deep`);
    const { output } = this;
    if (Array.isArray(value)) {
      output.addByte(TAG.array);
      for (let index = 0; index < value.length; index++) this.add(value[index], depth);
    } else if (isPlainObject(value)) {
      output.addByte(TAG.object);
      const names = Object.keys(value);
      for (const name of this.isKey ? names.sort() : names) {
        this.addString(name);
        this.add(value[name], depth);
      }
    } else {
      this.addInstance(value, depth);
      return;
    }
    output.addByte(TAG.end);
  }

  private addInstance(value: object, depth: number): void {
    for (const codec of codecs.values()) {
      if (!codec.matches(value)) continue;
      this.output.addByte(TAG.registered);
      this.addString(codec.name);
      addEscaped(this.output, codec.encode(value));
      return;
    }
    if (value instanceof WideDecimal) this.addExactNumber(value);
    else if (value instanceof Date) this.addNumber(TAG.date, value.getTime());
    else if (value instanceof Map) this.addEntries(TAG.map, [...value], depth);
    else if (value instanceof Set)
      this.addEntries(
        TAG.set,
        Array.from(value, (item) => [item]),
        depth,
      );
    else this.addTypedArray(value);
  }

  private addEntries(tag: number, entries: readonly (readonly unknown[])[], depth: number): void {
    const bytesOf = (entry: readonly unknown[]): Uint8Array => {
      const encoder = new ValueEncoder(new ByteBuffer(), 'key');
      encoder.add(entry[0], depth);
      return encoder.output.take();
    };
    const ordered = this.isKey
      ? entries
          .map((entry) => ({ entry, bytes: bytesOf(entry) }))
          .sort((a, b) => Buffer.compare(a.bytes, b.bytes))
          .map(({ entry }) => entry)
      : entries;
    this.output.addByte(tag);
    for (const entry of ordered) for (const item of entry) this.add(item, depth);
    this.output.addByte(TAG.end);
  }

  private addTypedArray(value: object): void {
    const index = BYTE_CLASSES.findLastIndex((type) => value instanceof type);
    if (value instanceof Promise)
      throw cannotHold('a promise', 'only the functions of mapPartition, reduceGroup and coGroup may be async');
    if (index < 0) {
      const name = value.constructor?.name || 'a class without a name';
      const isIterator = Symbol.iterator in value && 'next' in value;
      if (isIterator) throw cannotHold('an iterator', 'spread it into an array');
      throw cannotHold(`an instance of ${name}`, `call registerType(${name}) where the class is defined`);
    }
    const { buffer, byteOffset, byteLength } = value as Uint8Array;
    this.output.addByte(TAG.bytes);
    addEscaped(this.output, new Uint8Array(buffer, byteOffset, byteLength));
    this.output.addByte(this.isKey && value instanceof Uint8Array ? 0 : index);
  }
}

function cannotHold(what: string, hint?: string): QuernError {
  return new QuernError('INVALID_VALUE', `a row cannot hold ${what}`, { hint });
}

/** Buffers that no call is using. A registered type's codec may encode while its holder is being encoded. */
const spares: ByteBuffer[] = [];

export function encodeValue(value: unknown, isKey = false): Buffer {
  const output = spares.pop() ?? new ByteBuffer();
  new ValueEncoder(output, isKey ? 'key' : 'value').add(value);
  const bytes = Buffer.from(output.bytes.subarray(0, output.length));
  if (output.length < 65_536) spares.push(output);
  output.length = 0;
  return bytes;
}

export function isSameKey(a: unknown, b: unknown): boolean {
  return a === b || encodeValue(a, true).equals(encodeValue(b, true));
}
