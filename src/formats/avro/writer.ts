import { randomBytes } from 'node:crypto';
import { internalError } from '../../../planner/errors.js';
import { asDecimal, type Field, type SqlType, typeName } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Writer } from '../../contracts/writer.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { DURATION_BYTES } from '../binary/duration.js';
import type { StoredField } from '../binary/stored-field.js';
import { choiceOption } from '../files/options.js';
import { MARKER_BYTES } from './container.js';
import type { EncoderOptions } from './encoder.js';
import { MAGIC } from './format.js';
import type { Attributes } from './scalars.js';

const BLOCK_ROWS = 4096;

export function avroWriter(schema: readonly Field[], options: FormatOptions): Writer<Uint8Array> {
  const compression = choiceOption(options, 'compression', ['deflate', 'snappy', 'none']) ?? 'deflate';
  const codec = compression === 'none' ? 'null' : compression;
  const metadata = { 'avro.schema': JSON.stringify(recordSchema(schema)), 'avro.codec': codec };
  return {
    encoder: { name: 'avro', options: { schema, codec } satisfies EncoderOptions },
    batchRows: BLOCK_ROWS,
    startFile(emit) {
      const marker = randomBytes(MARKER_BYTES);
      let unwritten = [header(metadata), marker];
      const flush = async (...more: Uint8Array[]): Promise<void> => {
        const pieces = [...unwritten, ...more];
        unwritten = [];
        if (pieces.length > 0) await emit(Buffer.concat(pieces));
      };
      return { write: (block) => flush(block, marker), finish: flush };
    },
  };
}

function header(metadata: Readonly<Record<string, string>>): Uint8Array {
  const output = new ByteBuffer();
  output.addBytes(Buffer.from(MAGIC));
  output.addZigzag(Object.keys(metadata).length);
  for (const text of Object.entries(metadata).flat()) {
    output.addZigzag(Buffer.byteLength(text));
    output.addBytes(Buffer.from(text));
  }
  output.addZigzag(0);
  return output.take();
}

/** Avro's names have only ASCII letters, digits and `_`. A column's own name is kept beside one that had to change. */
function recordSchema(schema: readonly StoredField[]): Attributes {
  const taken = new Set(schema.map(({ name }) => name));
  const fields = schema.map(({ name, type, standsFor }, index) => {
    let valid = name.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_');
    while (valid !== name && taken.has(valid)) valid += '_';
    taken.add(valid);
    const stored =
      type.kind === 'null' ? 'null' : ['null', standsFor ? inUnit(type, standsFor) : avroType(type, index)];
    return { name: valid, sqlName: valid === name ? undefined : name, type: stored, default: null };
  });
  return { type: 'record', name: 'Row', fields };
}

/** A time or timestamp in another unit than microseconds. */
function inUnit(carrier: SqlType, { type, variant }: NonNullable<StoredField['standsFor']>): Attributes {
  const { logicalType } = avroType(type, 0) as Attributes;
  return { type: avroType(carrier, 0), logicalType: String(logicalType).replace('micros', variant) };
}

function avroType(type: SqlType, column: number): string | Attributes {
  switch (type.kind) {
    case 'null':
    case 'boolean':
    case 'double':
      return type.kind;
    case 'tinyint':
    case 'smallint':
    case 'utinyint':
    case 'usmallint':
      return { type: 'int', sqlType: typeName(type) };
    case 'integer':
      return 'int';
    case 'bigint':
      return 'long';
    case 'uinteger':
      return { type: 'long', sqlType: typeName(type) };
    case 'ubigint':
    case 'hugeint':
    case 'decimal': {
      const { precision, scale } = asDecimal(type);
      return { type: 'bytes', logicalType: 'decimal', precision, scale };
    }
    case 'real':
      return 'float';
    case 'varchar':
      return 'string';
    case 'json':
      return { type: 'string', sqlType: typeName(type) };
    case 'blob':
      return 'bytes';
    case 'date':
      return { type: 'int', logicalType: 'date' };
    case 'time':
      return { type: 'long', logicalType: 'time-micros' };
    case 'timestamp':
      return { type: 'long', logicalType: 'local-timestamp-micros' };
    case 'timestamptz':
      return { type: 'long', logicalType: 'timestamp-micros' };
    case 'timestamp_ns':
      return { type: 'long', logicalType: 'local-timestamp-nanos' };
    case 'timestamptz_ns':
      return { type: 'long', logicalType: 'timestamp-nanos' };
    case 'interval':
      return { type: 'fixed', name: `Duration${column}`, size: DURATION_BYTES, logicalType: 'duration' };
    default:
      throw internalError(`${type.kind} cannot be written`);
  }
}
