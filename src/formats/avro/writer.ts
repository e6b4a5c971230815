import { randomBytes } from 'node:crypto';
import { asDecimal, type Field, type MapType, type SqlType, typeName } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Writer } from '../../contracts/writer.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { DURATION_BYTES } from '../binary/duration.js';
import type { StoredField } from '../binary/stored-field.js';
import { compressionOption } from '../output/compression-option.js';
import { CODEC_NAMES, MARKER_BYTES } from './container.js';
import type { EncoderOptions } from './encoder.js';
import { MAGIC } from './format.js';
import type { Attributes } from './scalars.js';

const CODECS = { deflate: 'deflate', snappy: 'snappy', zstd: 'zstd', zstandard: 'zstd' } as const;
const BLOCK_ROWS = 4096;

export function avroWriter(schema: readonly Field[], options: FormatOptions): Writer<Uint8Array> {
  const compression = compressionOption(options, CODECS, 'deflate');
  const codec = [...CODEC_NAMES.keys()].find((name) => CODEC_NAMES.get(name) === compression?.name) as string;
  const metadata = { 'avro.schema': JSON.stringify(rowSchema(schema)), 'avro.codec': codec };
  return {
    encoder: { name: 'avro', options: { schema, compression } satisfies EncoderOptions },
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

/** Gives each record and each fixed type of a schema a name of its own. */
type Namer = (stem: string) => string;

function rowSchema(schema: readonly StoredField[]): Attributes {
  let count = 0;
  return recordSchema('Row', schema, (stem) => `${stem}${count++}`);
}

/** Avro's names have only ASCII letters, digits and `_`. A field's own name is kept beside one that had to change. */
function recordSchema(recordName: string, schema: readonly StoredField[], nameOf: Namer): Attributes {
  const taken = new Set(schema.map(({ name }) => name));
  const fields = schema.map(({ name, type, standsFor }) => {
    let valid = name.replace(/\W/g, '_').replace(/^(?=\d|$)/, '_');
    while (valid !== name && taken.has(valid)) valid += '_';
    taken.add(valid);
    const stored = standsFor ? ['null', inUnit(type, standsFor, nameOf)] : nullable(type, nameOf);
    return { name: valid, sqlName: valid === name ? undefined : name, type: stored, default: null };
  });
  return { type: 'record', name: recordName, fields };
}

function nullable(type: SqlType, nameOf: Namer): unknown {
  return type.kind === 'null' ? 'null' : ['null', avroType(type, nameOf)];
}

/** A time or timestamp in another unit than microseconds. */
function inUnit(carrier: SqlType, { type, variant }: NonNullable<StoredField['standsFor']>, nameOf: Namer): Attributes {
  const { logicalType } = avroType(type, nameOf) as Attributes;
  return { type: avroType(carrier, nameOf), logicalType: String(logicalType).replace('micros', variant) };
}

/** Avro's maps have text for keys. Any other is an array of entries, marked as Iceberg marks it. */
function mapSchema({ key, value }: MapType, nameOf: Namer): Attributes {
  if (key.kind === 'varchar') return { type: 'map', values: nullable(value, nameOf) };
  const fields = [
    { name: 'key', type: avroType(key, nameOf) },
    { name: 'value', type: nullable(value, nameOf) },
  ];
  return { type: 'array', logicalType: 'map', items: { type: 'record', name: nameOf('Entry'), fields } };
}

function avroType(type: SqlType, nameOf: Namer): string | Attributes {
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
    case 'enum':
    case 'time_ns':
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
      return { type: 'fixed', name: nameOf('Duration'), size: DURATION_BYTES, logicalType: 'duration' };
    case 'list':
      return { type: 'array', items: nullable(type.element, nameOf) };
    case 'struct':
      return recordSchema(nameOf('Struct'), type.fields, nameOf);
    case 'map':
      return mapSchema(type, nameOf);
  }
}
