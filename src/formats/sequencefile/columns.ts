import { isUtf8 } from 'node:buffer';
import * as types from '../../../planner/types.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import type { Arena } from '../../memory/arena.js';
import type { Heap } from '../../memory/heap.js';
import { damaged, decoding } from '../binary/damage.js';
import { MapWritable } from '../writables/collections.js';
import { DataInput } from '../writables/data-input.js';
import type { DataOutput } from '../writables/data-output.js';
import { LongWritable } from '../writables/numbers.js';
import { HADOOP_IO, readWhole, type Writable } from '../writables/writable.js';
import type { Cells } from './records.js';

/** How the values of one Writable class are a SQL column. */
export interface ColumnForm {
  readonly type: types.SqlType;
  read(cells: Cells, arena: Arena): ColumnBuffers;
  /** Appends the binary form of the value, in its type's plain encoding, at a heap address. */
  write?(heap: Heap, address: number, output: DataOutput): void;
}

const RAW_HINT = 'raw => true reads the bytes of keys and values as they are';

function wrongLength(): Error {
  return damaged('a value does not have the length of its class');
}

/** A number whose bytes are those of the heap's, in reverse. */
function fixedWidth(type: types.SqlType): ColumnForm {
  const width = ENCODING_BYTES[plainEncoding(type)];
  return {
    type,
    read({ buffer, bounds }, arena) {
      const { u8 } = arena.heap;
      const values = arena.allocate((bounds.length / 2) * width);
      for (let index = 0, at = values; index < bounds.length; index += 2) {
        let end = bounds[index + 1];
        if (end - bounds[index] !== width) throw wrongLength();
        if (type.kind === 'boolean') u8[at++] = Number(buffer[--end] !== 0);
        else for (let byte = 0; byte < width; byte++) u8[at++] = buffer[--end];
      }
      return { values, validity: 0 };
    },
    write({ u8 }, address, output) {
      for (let byte = width - 1; byte >= 0; byte--) output.writeByte(u8[address + byte]);
    },
  };
}

/** A value that JavaScript decodes, one at a time. */
function decoded(type: types.SqlType, read: (input: DataInput) => number | bigint | string | null): ColumnForm {
  return {
    type,
    read({ buffer, bounds }, arena) {
      const input = new DataInput();
      return buildColumn(arena, type, bounds.length / 2, (row) => {
        const value = read(input.reset(buffer, bounds[row * 2], bounds[row * 2 + 1]));
        if (input.position < input.end) throw wrongLength();
        return value;
      });
    },
  };
}

function checkText(buffer: Buffer, start: number, end: number): void {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= buffer[at];
  if (bits > 127 && !isUtf8(buffer.subarray(start, end))) throw damaged('a Text is not valid UTF-8', RAW_HINT);
}

/** Bytes after their length. The whole stretch is copied to the heap once, and the column points into it. */
function spans(
  type: types.SqlType,
  readLength: (input: DataInput) => number,
  writeLength: (output: DataOutput, length: number) => void,
): ColumnForm {
  return {
    type,
    read({ buffer, bounds }, arena) {
      const { u32 } = arena.heap;
      const origin = arena.copyIn(buffer.subarray(bounds[0], bounds[bounds.length - 1])) - bounds[0];
      const values = arena.allocate(bounds.length * 4);
      const input = new DataInput();
      for (let index = 0, slot = values / 4; index < bounds.length; index += 2, slot += 2) {
        const length = readLength(input.reset(buffer, bounds[index], bounds[index + 1]));
        if (input.position + length !== input.end) throw wrongLength();
        if (type.kind === 'varchar') checkText(buffer, input.position, input.end);
        u32[slot] = origin + input.position;
        u32[slot + 1] = length;
      }
      return { values, validity: 0 };
    },
    write({ u8, view }, address, output) {
      const length = view.getUint32(address + 4, true);
      writeLength(output, length);
      output.write(u8, view.getUint32(address, true), length);
    },
  };
}

/** Longs keep all their digits. */
function jsonOf(value: Writable): string {
  if (value instanceof LongWritable) return String(value);
  if (!(value instanceof MapWritable)) return JSON.stringify(value);
  return `{${[...value].map(([key, item]) => `${JSON.stringify(String(key))}:${jsonOf(item)}`).join(',')}}`;
}

/** The binary form itself, for a class that Quern does not know. */
export const RAW_FORM = spans(
  types.BLOB,
  (input) => input.end - input.position,
  () => undefined,
);

/** A SQL type is written as the first class here that has it. */
const FORMS: Readonly<Record<string, ColumnForm>> = {
  Text: spans(
    types.VARCHAR,
    (input) => input.readVInt(),
    (output, length) => output.writeVInt(length),
  ),
  BytesWritable: spans(
    types.BLOB,
    (input) => input.readInt(),
    (output, length) => output.writeInt(length),
  ),
  NullWritable: { ...decoded(types.NULL_TYPE, () => null), write: () => undefined },
  BooleanWritable: fixedWidth(types.BOOLEAN),
  ByteWritable: fixedWidth(types.TINYINT),
  ShortWritable: fixedWidth(types.SMALLINT),
  IntWritable: fixedWidth(types.INTEGER),
  LongWritable: fixedWidth(types.BIGINT),
  FloatWritable: fixedWidth(types.REAL),
  DoubleWritable: fixedWidth(types.DOUBLE),
  VIntWritable: {
    ...decoded(types.INTEGER, (input) => input.readVInt()),
    write: ({ view }, address, output) => output.writeVInt(view.getInt32(address, true)),
  },
  VLongWritable: {
    ...decoded(types.BIGINT, (input) => BigInt(input.readVLong())),
    write: ({ view }, address, output) => output.writeVLong(view.getBigInt64(address, true)),
  },
  // A damaged map of maps can exhaust the stack.
  MapWritable: decoded(types.JSON_TYPE, (input) => decoding('map', () => jsonOf(readWhole(MapWritable, input)))),
};

export const COLUMN_FORMS: ReadonlyMap<string, ColumnForm> = new Map(
  Object.entries(FORMS).map(([name, form]) => [HADOOP_IO + name, form]),
);

/** The forms of the key and of the value. */
export function formsOf(classes: { keyClass: string; valueClass: string }, isRaw: boolean): ColumnForm[] {
  return [classes.keyClass, classes.valueClass].map((name) => (!isRaw && COLUMN_FORMS.get(name)) || RAW_FORM);
}
