import { internalError, QuernError } from '../../../planner/errors.js';
import { WideDecimal } from '../../../planner/values/wide-decimal.js';
import { ESCAPE, readOrderedFloat, unescaped } from '../../columns/ordered-bytes.js';
import { setOwn } from '../../columns/values.js';
import { codecs } from './codecs.js';
import { BYTE_CLASSES, TAG } from './tags.js';

/** Beyond this, a call into the runtime is quicker than a loop. */
const SHORT_STRING = 12;
const SURROGATE_LEAD = 0xed;

function asBuffer({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** Reads the values that a `ValueEncoder` wrote, from `position` on. */
export class ValueDecoder {
  position = 0;
  /** Where the value in hand ends. It must be set if the value may be a key, in which a number or string may go on. */
  end = 0;
  private readonly bytes: Buffer;
  private readonly view: DataView;

  /** With `isResult`, the values leave the program, and a wide decimal becomes its exact text. */
  constructor(
    bytes: Uint8Array,
    private readonly isResult = false,
  ) {
    this.bytes = asBuffer(bytes);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  }

  read(): unknown {
    const tag = this.bytes[this.position++];
    if (tag === TAG.number || tag === TAG.string) {
      const value = tag === TAG.number ? this.readNumber() : this.readString();
      return this.position < this.end && this.bytes[this.position] === TAG.standsFor ? this.readOriginal(tag) : value;
    }
    if (tag === TAG.array) return this.readList();
    return tag === TAG.object ? this.readObject() : this.readRare(tag);
  }

  private readOriginal(tag: number): unknown {
    this.position++;
    if (tag === TAG.number) this.read();
    return this.read();
  }

  private readRare(tag: number): unknown {
    switch (tag) {
      case TAG.undefined:
        return undefined;
      case TAG.null:
        return null;
      case TAG.false:
      case TAG.true:
        return tag === TAG.true;
      case TAG.bigint:
        return this.readBigint();
      case TAG.decimal: {
        const decimal = new WideDecimal(this.read() as bigint, this.bytes[this.position++]);
        return this.isResult ? decimal.toString() : decimal;
      }
      case TAG.date:
        return new Date(this.readNumber());
      case TAG.bytes: {
        const bytes = this.readEscaped();
        const type = BYTE_CLASSES[this.bytes[this.position++]];
        return type === Buffer ? asBuffer(bytes) : new (type as Uint8ArrayConstructor)(bytes.buffer);
      }
      case TAG.set:
        return new Set(this.readList());
      case TAG.map: {
        const map = new Map<unknown, unknown>();
        while (this.hasMore()) map.set(this.read(), this.read());
        return map;
      }
      case TAG.registered: {
        const name = this.read() as string;
        const codec = codecs.get(name);
        if (codec) return codec.decode(this.readEscaped());
        throw new QuernError('INVALID_VALUE', `a row holds a ${name}, which is not registered on this thread`, {
          hint: 'call registerType where the class is defined, not inside a function',
        });
      }
      default:
        throw internalError(`an opaque value has the tag ${tag}`);
    }
  }

  /** Whether a list goes on. If not, passes its end. */
  private hasMore(): boolean {
    if (this.bytes[this.position] !== TAG.end) return true;
    this.position++;
    return false;
  }

  private readList(): unknown[] {
    const items: unknown[] = [];
    while (this.hasMore()) items.push(this.read());
    return items;
  }

  private readObject(): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    while (this.hasMore()) setOwn(object, this.read() as string, this.read());
    return object;
  }

  private readNumber(): number {
    this.position += 8;
    return readOrderedFloat(this.view, this.position - 8);
  }

  private readBigint(): bigint {
    const isNegative = this.bytes[this.position] === 0;
    const count = this.view.getInt32(this.position + 1);
    const start = this.position + 5;
    this.position = start + (isNegative ? ~count : count);
    const digits = this.bytes.subarray(start, this.position).map((byte) => (isNegative ? ~byte : byte));
    const magnitude = BigInt(`0x${asBuffer(digits).toString('latin1')}`);
    return isNegative ? -magnitude : magnitude;
  }

  private readString(): string {
    const { bytes, position: start } = this;
    let end = start;
    let bits = 0;
    for (let byte = bytes[end]; byte !== TAG.end; byte = bytes[++end]) {
      if (byte === ESCAPE || byte === SURROGATE_LEAD) return withSurrogates(asBuffer(this.readEscaped()));
      bits |= byte;
    }
    this.position = end + 1;
    if (bits > 127 || end - start > SHORT_STRING) return bytes.toString('utf8', start, end);
    let text = '';
    for (let index = start; index < end; index++) text += String.fromCharCode(bytes[index]);
    return text;
  }

  private readEscaped(): Uint8Array {
    const start = this.position;
    const end = this.bytes.indexOf(TAG.end, start);
    this.position = end + 1;
    return unescaped(this.bytes, start, end);
  }
}

/** Decodes UTF-8 that may hold halves of surrogate pairs. */
function withSurrogates(bytes: Buffer): string {
  let text = '';
  let start = 0;
  for (let at = bytes.indexOf(SURROGATE_LEAD); at >= 0; at = bytes.indexOf(SURROGATE_LEAD, start)) {
    text +=
      bytes.toString('utf8', start, at) +
      String.fromCharCode(0xd000 | ((bytes[at + 1] & 63) << 6) | (bytes[at + 2] & 63));
    start = at + 3;
  }
  return text + bytes.toString('utf8', start);
}

export function decodeValue(bytes: Uint8Array): unknown {
  return new ValueDecoder(bytes).read();
}
