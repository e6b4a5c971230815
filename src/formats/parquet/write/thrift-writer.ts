import { ByteBuffer } from '../../../memory/byte-buffer.js';
import { Wire } from '../thrift.js';

/** A number is an i32, a bigint an i64, and a string binary. */
type Item = number | bigint | string | Uint8Array | Fields;

/** A struct's fields by number. */
export interface Fields {
  readonly [id: number]: boolean | Item | Int8 | readonly Item[] | undefined;
}

export class Int8 {
  constructor(readonly value: number) {}
}

export function writeStruct(fields: Fields): Uint8Array {
  const output = new ByteBuffer();
  putStruct(output, fields);
  return output.take();
}

function wireOf(value: unknown): number {
  if (typeof value === 'boolean') return value ? Wire.true : Wire.false;
  if (typeof value === 'number') return Wire.i32;
  if (typeof value === 'bigint') return Wire.i64;
  if (typeof value === 'string' || value instanceof Uint8Array) return Wire.binary;
  if (value instanceof Int8) return Wire.i8;
  return Array.isArray(value) ? Wire.list : Wire.struct;
}

/** Numeric keys come in ascending order, and Parquet's are never more than 15 apart. */
function putStruct(output: ByteBuffer, fields: Fields): void {
  let previous = 0;
  for (const [id, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    output.addByte(((Number(id) - previous) << 4) | wireOf(value));
    previous = Number(id);
    if (typeof value !== 'boolean') putValue(output, value);
  }
  output.addByte(0);
}

function putValue(output: ByteBuffer, value: Item | Int8 | Item[]): void {
  if (typeof value === 'number' || typeof value === 'bigint') output.addZigzag(value);
  else if (typeof value === 'string') putValue(output, Buffer.from(value));
  else if (value instanceof Int8) output.addByte(value.value);
  else if (value instanceof Uint8Array) {
    output.addVarint(value.length);
    output.addBytes(value);
  } else if (Array.isArray(value)) {
    output.addByte((Math.min(value.length, 15) << 4) | wireOf(value[0]));
    if (value.length >= 15) output.addVarint(value.length);
    for (const item of value) putValue(output, item);
  } else putStruct(output, value);
}
