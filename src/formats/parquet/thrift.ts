import { damaged } from '../binary/damage.js';

/** The types of Thrift's compact protocol. */
export const Wire = {
  true: 1,
  false: 2,
  i8: 3,
  i16: 4,
  i32: 5,
  i64: 6,
  double: 7,
  binary: 8,
  list: 9,
  set: 10,
  map: 11,
  struct: 12,
} as const;

const MAX_DEPTH = 32;
const MAX_VARINT_BYTES = 10;

type Value = boolean | number | Buffer | Struct | Value[];

/** A Thrift struct's fields by number. A field that is missing, or of another type, reads as undefined. */
export class Struct {
  constructor(private readonly fields: readonly (Value | undefined)[]) {}

  flag(id: number): boolean | undefined {
    const value = this.fields[id];
    return typeof value === 'boolean' ? value : undefined;
  }

  number(id: number): number | undefined {
    const value = this.fields[id];
    return typeof value === 'number' ? value : undefined;
  }

  /** A size, position or code that must be there. */
  count(id: number): number {
    const value = this.number(id);
    if (value === undefined || !Number.isSafeInteger(value) || value < 0) throw damagedMetadata();
    return value;
  }

  bytes(id: number): Buffer | undefined {
    const value = this.fields[id];
    return value instanceof Buffer ? value : undefined;
  }

  struct(id: number): Struct | undefined {
    const value = this.fields[id];
    return value instanceof Struct ? value : undefined;
  }

  structs(id: number): Struct[] {
    return this.list(id).filter((item) => item instanceof Struct);
  }

  numbers(id: number): number[] {
    return this.list(id).filter((item) => typeof item === 'number');
  }

  byteArrays(id: number): Buffer[] {
    return this.list(id).filter((item): item is Buffer => item instanceof Buffer);
  }

  private list(id: number): Value[] {
    const value = this.fields[id];
    return Array.isArray(value) ? value : [];
  }
}

export function damagedMetadata(): Error {
  return damaged('its metadata is damaged');
}

export interface StoredStruct {
  readonly struct: Struct;
  readonly length: number;
  /** By field, where its value starts and ends. */
  readonly spans: readonly (readonly [number, number] | undefined)[];
}

/** Reads one struct, and gives the bytes that it took. Gives undefined if the bytes end before it does. */
export function readStruct(bytes: Buffer): StoredStruct | undefined {
  const reader = new Reader(bytes);
  const struct = reader.struct(0);
  return reader.position <= bytes.length ? { struct, length: reader.position, spans: reader.spans } : undefined;
}

/** Past the end it reads zeros, which end every number and struct. */
class Reader {
  position = 0;
  readonly spans: [number, number][] = [];

  constructor(private readonly bytes: Buffer) {}

  struct(depth: number): Struct {
    const fields: Value[] = [];
    for (let id = 0, header = this.byte(); header !== 0; header = this.byte()) {
      id = header >> 4 ? id + (header >> 4) : this.signed();
      const type = header & 15;
      const start = this.position;
      fields[id] = type === Wire.true || type === Wire.false ? type === Wire.true : this.value(type, depth + 1);
      if (depth === 0) this.spans[id] = [start, this.position];
    }
    return new Struct(fields);
  }

  private value(type: number, depth: number): Value {
    if (this.position > this.bytes.length) return 0;
    if (depth > MAX_DEPTH) throw damagedMetadata();
    switch (type) {
      case Wire.true:
      case Wire.false:
      case Wire.i8:
        return this.byte();
      case Wire.i16:
      case Wire.i32:
      case Wire.i64:
        return this.signed();
      case Wire.double:
        return this.take(8);
      case Wire.binary:
        return this.take(this.unsigned());
      case Wire.list:
      case Wire.set: {
        const header = this.byte();
        return this.items(header >> 4 === 15 ? this.unsigned() : header >> 4, [header & 15], depth);
      }
      case Wire.map: {
        const count = this.unsigned();
        const types = count > 0 ? this.byte() : 0;
        return this.items(count * 2, [types >> 4, types & 15], depth);
      }
      case Wire.struct:
        return this.struct(depth);
      default:
        throw damagedMetadata();
    }
  }

  private items(count: number, types: readonly number[], depth: number): Value[] {
    const items: Value[] = [];
    while (items.length < count && this.position <= this.bytes.length) {
      items.push(this.value(types[items.length % types.length], depth + 1));
    }
    return items;
  }

  private take(length: number): Buffer {
    this.position += length;
    return this.bytes.subarray(this.position - length, this.position);
  }

  private byte(): number {
    return this.bytes[this.position++] ?? 0;
  }

  private unsigned(): number {
    for (let value = 0, index = 0, weight = 1; index < MAX_VARINT_BYTES; index++, weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
    throw damagedMetadata();
  }

  private signed(): number {
    const zigzag = this.unsigned();
    return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }
}
