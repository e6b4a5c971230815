import { crc32 } from 'node:zlib';
import { childTypes, type Field, type SqlType } from '../../../planner/types.js';
import type { Interval } from '../../../planner/values/datum.js';
import { type Compression, loadCompressor } from '../../codecs/blocks.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { datumReader } from '../../columns/datums.js';
import type { PartEncoder } from '../../contracts/sink.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import type { Heap } from '../../memory/heap.js';
import { durationBytes } from '../binary/duration.js';

export interface EncoderOptions {
  readonly schema: readonly Field[];
  readonly compression?: Compression;
}

/** Writes the value at a heap address. */
type ValueWriter = (output: ByteBuffer, address: number) => void;

type CellWriter = (output: ByteBuffer, column: ColumnBuffers, row: number) => void;

/** The places of the members in the union of every value that may be NULL. */
const NULL_MEMBER = 0;
const VALUE_MEMBER = 1;

function nullableWriter(field: Field, heap: Heap): CellWriter {
  if (field.type.kind === 'null') return () => undefined;
  const write = cellWriter(field, heap);
  return (output, column, row) => {
    const isNull = column.validity !== 0 && !(heap.u8[column.validity + (row >>> 3)] & (1 << (row & 7)));
    output.addZigzag(isNull ? NULL_MEMBER : VALUE_MEMBER);
    if (!isNull) write(output, column, row);
  };
}

function recordWriter(fields: readonly CellWriter[]): CellWriter {
  return (output, { children = [] }, row) => {
    for (let index = 0; index < fields.length; index++) fields[index](output, children[index], row);
  };
}

/** An array or a map is one block, and then an empty one. */
function blockWriter(writeItem: CellWriter, { u32 }: Heap): CellWriter {
  return (output, { values, children = [] }, row) => {
    const [start, end] = [u32[(values >>> 2) + row], u32[(values >>> 2) + row + 1]];
    if (end > start) output.addZigzag(end - start);
    for (let item = start; item < end; item++) writeItem(output, children[0], item);
    output.addZigzag(0);
  };
}

function cellWriter({ name, type }: Field, heap: Heap): CellWriter {
  const nullable = (part: SqlType): CellWriter => nullableWriter({ name, type: part }, heap);
  switch (type.kind) {
    case 'struct':
      return recordWriter(childTypes(type).map(nullable));
    case 'list':
      return blockWriter(nullable(type.element), heap);
    case 'map':
      return blockWriter(recordWriter([cellWriter({ name, type: type.key }, heap), nullable(type.value)]), heap);
    default: {
      const [write, width] = [valueWriter({ name, type }, heap), ENCODING_BYTES[plainEncoding(type)]];
      return (output, { values }, row) => write(output, values + row * width);
    }
  }
}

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
export async function createAvroEncoder(
  { schema, compression }: EncoderOptions,
  { heap }: ThreadContext,
): Promise<PartEncoder<Uint8Array>> {
  const compressor = compression && (await loadCompressor(compression));
  const writeRow = recordWriter(schema.map((field) => nullableWriter(field, heap)));

  const compress = (data: Uint8Array): Uint8Array => {
    const stored = compressor?.compress(data) ?? data;
    if (compression?.name !== 'snappy') return stored;
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32BE(crc32(data));
    return Buffer.concat([stored, checksum]);
  };

  return {
    encode({ rowCount, columns }) {
      const rows = new ByteBuffer();
      const record = { values: 0, validity: 0, children: columns };
      for (let row = 0; row < rowCount; row++) writeRow(rows, record, row);
      const data = compress(rows.take());
      const block = new ByteBuffer();
      block.addZigzag(rowCount);
      block.addZigzag(data.length);
      block.addBytes(data);
      const part = block.take();
      return { part, transfer: [part.buffer] };
    },
  };
}
