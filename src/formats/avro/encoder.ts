import { crc32, deflateRawSync } from 'node:zlib';
import type { Field } from '../../../planner/types.js';
import type { Interval } from '../../../planner/values/datum.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { datumReader } from '../../columns/datums.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import type { Heap } from '../../memory/heap.js';
import { durationBytes } from '../binary/duration.js';
import { Scratch } from '../binary/scratch.js';
import { compressSnappy } from '../binary/snappy.js';

export interface EncoderOptions {
  readonly schema: readonly Field[];
  readonly codec: 'null' | 'deflate' | 'snappy';
}

/** Writes the value at a heap address. */
type ValueWriter = (output: ByteBuffer, address: number) => void;

/** The places of the members in every column's union. */
const NULL_MEMBER = 0;
const VALUE_MEMBER = 1;

function valueWriter({ name, type }: Field, heap: Heap): ValueWriter {
  const read = datumReader(heap, type);
  const width = ENCODING_BYTES[plainEncoding(type)];
  switch (type.kind) {
    case 'boolean':
    case 'real':
    case 'double':
      return (output, at) => {
        for (let byte = 0; byte < width; byte++) output.addByte(heap.u8[at + byte]);
      };
    case 'ubigint':
    case 'hugeint':
    case 'decimal':
      return (output, at) => {
        // Leading bytes that only repeat the sign are left out.
        let length = width;
        while (length > 1 && heap.view.getInt8(at + length - 1) === heap.view.getInt8(at + length - 2) >> 7) length--;
        output.addZigzag(length);
        while (length > 0) output.addByte(heap.u8[at + --length]);
      };
    case 'varchar':
    case 'json':
    case 'blob':
      return (output, at) => {
        const start = heap.view.getUint32(at, true);
        const length = heap.view.getUint32(at + 4, true);
        output.addZigzag(length);
        output.addBytes(heap.u8.subarray(start, start + length));
      };
    case 'interval':
      return (output, at) => output.addBytes(durationBytes(read(at) as Interval, name));
    default:
      return (output, at) => output.addZigzag(read(at) as number | bigint);
  }
}

/** A part is a block, without the marker that follows it. */
export function createAvroEncoder({ schema, codec }: EncoderOptions, thread: ThreadContext): PartEncoder<Uint8Array> {
  const { heap } = thread;
  const [plain, compressed] = [new Scratch(thread), new Scratch(thread)];
  const stored = schema.flatMap((field, index) =>
    field.type.kind === 'null'
      ? []
      : { index, write: valueWriter(field, heap), width: ENCODING_BYTES[plainEncoding(field.type)] },
  );

  const compress = (data: Uint8Array): Uint8Array => {
    if (codec !== 'snappy') return codec === 'deflate' ? deflateRawSync(data) : data;
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32BE(crc32(data));
    return Buffer.concat([compressSnappy(heap, plain.copyIn(data), compressed), checksum]);
  };

  return {
    encode({ rowCount, columns }) {
      const rows = new ByteBuffer();
      for (let row = 0; row < rowCount; row++) {
        for (const { index, write, width } of stored) {
          const { values, validity } = columns[index];
          const isNull = validity !== 0 && !(heap.u8[validity + (row >>> 3)] & (1 << (row & 7)));
          rows.addZigzag(isNull ? NULL_MEMBER : VALUE_MEMBER);
          if (!isNull) write(rows, values + row * width);
        }
      }
      const data = compress(rows.take());
      const block = new ByteBuffer();
      block.addZigzag(rowCount);
      block.addZigzag(data.length);
      block.addBytes(data);
      const part = block.take();
      return { part, transfer: [part.buffer] };
    },
    close() {
      plain.release();
      compressed.release();
    },
  };
}
