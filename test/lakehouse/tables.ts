import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import avro from 'avsc';
import { afterAll } from 'vitest';
import { openDuckDb } from '../support/duckdb.js';

// Tables with what the oracles cannot write. DuckDB writes their Parquet files, and avsc their manifests.

const duckDb = await openDuckDb({ threads: '1' });
afterAll(() => duckDb.close());

export function put(path: string, contents: string | Uint8Array) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}

export async function parquet(path: string, query: string, options = '') {
  mkdirSync(dirname(path), { recursive: true });
  await duckDb.connection.run(`COPY (${query}) TO '${path}' (FORMAT parquet${options && `, ${options}`})`);
}

export function logPath(table: string, version: number, extension = 'json') {
  return join(table, '_delta_log', `${String(version).padStart(20, '0')}.${extension}`);
}

export function commit(table: string, version: number, ...actions: object[]) {
  put(logPath(table, version), actions.map((action) => JSON.stringify(action)).join('\n'));
}

export function field(name: string, type: unknown, metadata = {}) {
  return { name, type, nullable: true, metadata };
}

export function header(fields: object[], { features = [], partitionColumns = [], configuration = {} } = {}) {
  const schemaString = JSON.stringify({ type: 'struct', fields });
  return [
    { protocol: { minReaderVersion: 3, minWriterVersion: 7, readerFeatures: features, writerFeatures: features } },
    { metaData: { id: 'id', format: { provider: 'parquet' }, schemaString, partitionColumns, configuration } },
  ];
}

export function add(path: string, { stats = undefined, ...more }: Record<string, unknown> = {}) {
  const text = typeof stats === 'string' ? stats : JSON.stringify(stats);
  return {
    add: { path, partitionValues: {}, size: 1000, modificationTime: 0, dataChange: true, stats: text, ...more },
  };
}

/** A portable Roaring bitmap, in which each container has the smallest of its three forms. */
export function roaring(positions: readonly number[]) {
  const containers = new Map<number, number[]>();
  for (const position of positions) {
    if (!containers.has(position >>> 16)) containers.set(position >>> 16, []);
    containers.get(position >>> 16).push(position & 0xffff);
  }
  const shorts = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  const lists = [...containers.values()];
  const isRun = (values: number[]) => values.length > 2 && values.at(-1) - values[0] === values.length - 1;
  const bodies = lists.map((values) => {
    if (isRun(values)) return shorts(1, values[0], values.length - 1);
    if (values.length <= 4096) return shorts(...values);
    const bits = Buffer.alloc(8192);
    for (const value of values) bits[value >>> 3] |= 1 << (value & 7);
    return bits;
  });
  const runs = lists.reduce((flags, values, at) => flags | (Number(isRun(values)) << at), 0);
  return Buffer.concat([
    Buffer.from(Uint32Array.of(1681511377, 1, 0, 0).buffer),
    ...(runs ? [shorts(12347, lists.length - 1), Buffer.of(runs)] : [shorts(12346, 0, lists.length, 0)]),
    ...[...containers].map(([key, values]) => shorts(key, values.length - 1)),
    Buffer.alloc(runs && lists.length < 4 ? 0 : 4 * lists.length),
    ...bodies,
  ]);
}

/** A file whose one vector starts at byte 1. */
export function vectorFile(bytes: Buffer) {
  const file = Buffer.concat([Buffer.of(1, 0, 0, 0, 0), bytes, Buffer.alloc(4)]);
  file.writeUInt32BE(bytes.length, 1);
  file.writeUInt32BE(crc32(bytes), 5 + bytes.length);
  return file;
}

const record = (name: string, fields: Record<string, unknown>) => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([key, type]) => ({
    name: key,
    type,
    ...(Array.isArray(type) && { default: null }),
  })),
});

async function avroFile(path: string, schema: object, records: object[]) {
  const encoder = new avro.streams.BlockEncoder(schema as avro.Schema);
  for (const each of records) encoder.write(each);
  put(path, Buffer.concat(await encoder.end().toArray()));
}

/** Where the Iceberg tables claim to lie. */
export const WRITTEN_AT = 'file:/warehouse/t';

const ENTRY = record('entry', {
  status: 'int',
  sequence_number: ['null', 'long'],
  data_file: record('file', {
    content: 'int',
    file_path: 'string',
    file_format: 'string',
    partition: record('partition', { value: ['null', 'int'] }),
    record_count: 'long',
    file_size_in_bytes: 'long',
    equality_ids: ['null', { type: 'array', items: 'int' }],
    referenced_data_file: ['null', 'string'],
    content_offset: ['null', 'long'],
    content_size_in_bytes: ['null', 'long'],
  }),
});
const MANIFEST = record('manifest', { manifest_path: 'string', partition_spec_id: 'int', sequence_number: 'long' });

/** Each file gets a manifest of its own. It is in spec 1 if it has a `partition`, and else in the spec without fields. */
export async function icebergTable(table: string, fields: object[], files: Record<string, unknown>[], more = {}) {
  const manifests = [];
  for (const [index, { name, rows, sequence = 1, status = 1, partition, ...rest }] of files.entries()) {
    const data_file = {
      ...{ content: 0, file_path: `${WRITTEN_AT}/data/${name}`, file_format: 'PARQUET', file_size_in_bytes: 1000 },
      ...{ record_count: rows, partition: { value: partition ?? null }, ...rest },
    };
    await avroFile(join(table, `metadata/m${index}.avro`), ENTRY, [{ status, data_file }]);
    const manifest_path = `${WRITTEN_AT}/metadata/m${index}.avro`;
    manifests.push({ manifest_path, partition_spec_id: Number(partition !== undefined), sequence_number: sequence });
  }
  await avroFile(join(table, 'metadata/list.avro'), MANIFEST, manifests);
  const snapshot = { 'snapshot-id': 'ID', 'timestamp-ms': 1000, 'manifest-list': `${WRITTEN_AT}/metadata/list.avro` };
  const metadata = {
    ...{ 'format-version': 2, location: WRITTEN_AT, 'current-schema-id': 0, 'current-snapshot-id': 'ID' },
    schemas: [{ type: 'struct', 'schema-id': 0, fields }],
    'partition-specs': [
      { 'spec-id': 0, fields: [] },
      { 'spec-id': 1, fields: [{ 'source-id': 1, transform: 'truncate[10]' }] },
    ],
    snapshots: [snapshot],
    ...more,
  };
  put(join(table, 'metadata/v1.metadata.json'), JSON.stringify(metadata).replaceAll('"ID"', '9007199254740993'));
}
