import { childTypes, isBytes, isFloat, type NestedType, type SqlType } from '../../planner/types.js';
import type { Datum, Interval, NestedDatum } from '../../planner/values/datum.js';
import { intervalLength } from '../../planner/values/interval.js';
import { ByteBuffer } from '../memory/byte-buffer.js';
import { END, NULL, VALUE } from '../wasm/layouts/packed.js';
import { ENCODING_BYTES, plainEncoding } from './batch.js';
import { type ColumnMemory, readString } from './memory.js';
import { addEscaped, addOrderedFloat, ESCAPE, readOrderedFloat, unescaped } from './ordered-bytes.js';

// A packed value is a nested value as one run of bytes, whose order is the value's order. So sorts, groups, joins, spills
// and shuffles treat it as they treat a BLOB. `engine/codegen/nested/` reads and writes the same form in generated code.
//
// | Type | Bytes |
// | --- | --- |
// | list, map | an item for each element, then END |
// | struct | an item for each field |
// | text, BLOB | its bytes, escaped as in `ordered-bytes.ts`, then END |
// | integer | big-endian, as wide as its plain encoding, with the sign bit flipped |
// | float | a DOUBLE, as in `ordered-bytes.ts` |
// | interval | its length, months, days and microseconds, as integers of 16, 4, 4 and 8 bytes |
//
// An item is VALUE or NULL, and then the bytes. Those of a NULL are an empty list or text, a struct of NULLs, or zeros,
// so that all items of a type without lists or text have one width.

export const PACKED = { end: END, value: VALUE, null: NULL, escape: ESCAPE } as const;
export const INTERVAL_PARTS = [16, 4, 4, 8] as const;

const SIGN = 1n << 63n;

/** The bytes of every value of the type, if they all have as many. */
export function packedWidth(type: SqlType): number | undefined {
  if (type.kind === 'list' || type.kind === 'map' || isBytes(type)) return undefined;
  if (type.kind === 'interval') return INTERVAL_PARTS.reduce((sum: number, bytes) => sum + bytes, 0);
  if (type.kind !== 'struct') return isFloat(type) ? 8 : ENCODING_BYTES[plainEncoding(type)];
  const widths = childTypes(type).map(packedWidth);
  return widths.every((width) => width !== undefined) ? widths.reduce((sum, width) => sum + 1 + width, 0) : undefined;
}

class Packer extends ByteBuffer {
  /** Gives the place of `count` more bytes. */
  claim(count: number): number {
    this.reserve(count);
    this.length += count;
    return this.length - count;
  }

  integer(value: number | bigint, width: number): void {
    const at = this.claim(width);
    if (width < 8) this.bytes.writeIntBE(Number(value), at, width);
    else this.bytes.writeBigInt64BE(BigInt.asIntN(64, BigInt(value)), at + width - 8);
    if (width > 8) this.bytes.writeBigInt64BE(BigInt(value) >> 64n, at);
    this.bytes[at] ^= 0x80;
  }

  text(value: string | Uint8Array): void {
    if (typeof value === 'string') this.reserve(value.length);
    if (typeof value === 'string' && this.addShortAscii(value, ESCAPE + 1)) this.addByte(END);
    else addEscaped(this, typeof value === 'string' ? Buffer.from(value) : value);
  }
}

type Write = (packer: Packer, datum: Datum | null) => void;

function itemWriter(type: SqlType): Write {
  const write = writerOf(type);
  return (packer, datum) => {
    packer.addByte(datum === null ? PACKED.null : PACKED.value);
    write(packer, datum);
  };
}

function writerOf(type: SqlType): Write {
  const items = childTypes(type).map(itemWriter);
  if (type.kind === 'struct') {
    return (packer, datum) => {
      for (let index = 0; index < items.length; index++) items[index](packer, (datum as NestedDatum)?.[index] ?? null);
    };
  }
  if (items.length > 0) {
    return (packer, datum) => {
      for (const element of (datum as NestedDatum | null) ?? []) items[0](packer, element);
      packer.addByte(PACKED.end);
    };
  }
  const width = packedWidth(type);
  if (width === undefined) return (packer, datum) => packer.text((datum as string | Uint8Array | null) ?? '');
  return (packer, datum) => {
    if (datum === null) {
      const at = packer.claim(width);
      packer.bytes.fill(0, at, at + width);
    } else if (type.kind === 'interval') {
      const { months, days, micros } = datum as Interval;
      const parts = [intervalLength(datum as Interval), months, days, micros];
      for (const [index, part] of parts.entries()) packer.integer(part, INTERVAL_PARTS[index]);
    } else if (isFloat(type)) {
      addOrderedFloat(packer, datum as number);
    } else {
      packer.integer(datum as number | bigint, width);
    }
  };
}

/** Packs values of a type, and for null gives the bytes of a NULL item. What it gives lasts until its next call. */
export function packerOf(type: NestedType): (datum: NestedDatum | null) => Uint8Array {
  const [write, packer] = [writerOf(type), new Packer()];
  return (datum) => {
    packer.length = 0;
    write(packer, datum);
    return packer.bytes.subarray(0, packer.length);
  };
}

/** Reads the packed value at an address. */
export function unpackerOf(memory: ColumnMemory, type: NestedType): (address: number) => NestedDatum {
  const { u8, view } = memory;
  let at = 0;

  const readInteger = (width: number): number | bigint => {
    const start = at;
    at += width;
    if (width === 1) return u8[start] - 0x80;
    if (width === 2) return view.getUint16(start) - 0x8000;
    if (width === 4) return view.getUint32(start) - 0x80000000;
    const high = view.getBigUint64(start) - SIGN;
    return width === 8 ? high : (high << 64n) + view.getBigUint64(start + 8);
  };
  const readFloat = (): number => {
    at += 8;
    return readOrderedFloat(view, at - 8);
  };
  const readBytes = (isBlob: boolean): Datum => {
    const start = at;
    while (u8[at] > PACKED.escape) at++;
    if (!isBlob && u8[at] === PACKED.end) return readString(memory, start, at++ - start);
    while (u8[at] !== PACKED.end) at++;
    const bytes = unescaped(u8, start, at++);
    return isBlob ? bytes : Buffer.from(bytes.buffer).toString();
  };
  const itemReader = (itemType: SqlType): (() => Datum | null) => {
    const read = readerOf(itemType);
    return () => {
      const isNull = u8[at++] === PACKED.null;
      const datum = read();
      return isNull ? null : datum;
    };
  };
  const readerOf = (part: SqlType): (() => Datum) => {
    const items = childTypes(part).map(itemReader);
    if (part.kind === 'struct') return () => items.map((read) => read());
    if (items.length > 0) {
      return () => {
        const elements: (Datum | null)[] = [];
        while (u8[at] !== PACKED.end) elements.push(items[0]());
        at++;
        return elements;
      };
    }
    const width = packedWidth(part);
    if (width === undefined) return () => readBytes(part.kind === 'blob');
    if (part.kind === 'boolean') return () => readInteger(1) !== 0;
    if (part.kind !== 'interval') return isFloat(part) ? readFloat : () => readInteger(width);
    return () => {
      const [, months, days, micros] = INTERVAL_PARTS.map(readInteger);
      return { months, days, micros } as Interval;
    };
  };

  const read = readerOf(type);
  return (address) => {
    at = address;
    return read() as NestedDatum;
  };
}
