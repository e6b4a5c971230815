import {
  BIGINT,
  BOOLEAN,
  type Field,
  INTEGER,
  listOf,
  mapOf,
  type SqlType,
  structOf,
  VARCHAR,
} from '../../../../planner/types.js';
import type { Datum } from '../../../../planner/values/datum.js';
import { buildColumn } from '../../../columns/builder.js';
import { innerEncoder } from '../../../formats/output/inner-encoder.js';
import { parquetOutputFormat } from '../../../formats/parquet/format.js';
import { Arena } from '../../../memory/arena.js';
import type { Heap } from '../../../memory/heap.js';
import type { Action } from '../log/actions.js';
import { logFile, logName } from '../log/listing.js';
import type { DeltaSnapshot } from '../log/snapshot.js';
import { writeChecksum } from './checksum.js';
import { durableFiles } from './durable.js';
import { isEnabled } from './features.js';
import { retentionOf } from './properties.js';

const BATCH_ROWS = 2048;

const fieldsOf = (types: Readonly<Record<string, SqlType>>): Field[] =>
  Object.entries(types).map(([name, type]) => ({ name, type }));
const record = (types: Readonly<Record<string, SqlType>>): SqlType => structOf(fieldsOf(types));
const TEXTS = listOf(VARCHAR);
const TEXT_MAP = mapOf(VARCHAR, VARCHAR);
const FILE = {
  path: VARCHAR,
  partitionValues: TEXT_MAP,
  size: BIGINT,
  dataChange: BOOLEAN,
  deletionVector: record({
    storageType: VARCHAR,
    pathOrInlineDv: VARCHAR,
    offset: INTEGER,
    sizeInBytes: INTEGER,
    cardinality: BIGINT,
  }),
};

const SCHEMA = fieldsOf({
  txn: record({ appId: VARCHAR, version: BIGINT, lastUpdated: BIGINT }),
  add: record({ ...FILE, modificationTime: BIGINT, stats: VARCHAR, tags: TEXT_MAP }),
  remove: record({ ...FILE, deletionTimestamp: BIGINT, extendedFileMetadata: BOOLEAN }),
  metaData: record({
    id: VARCHAR,
    name: VARCHAR,
    description: VARCHAR,
    format: record({ provider: VARCHAR, options: TEXT_MAP }),
    schemaString: VARCHAR,
    partitionColumns: TEXTS,
    configuration: TEXT_MAP,
    createdTime: BIGINT,
  }),
  protocol: record({
    minReaderVersion: INTEGER,
    minWriterVersion: INTEGER,
    readerFeatures: TEXTS,
    writerFeatures: TEXTS,
  }),
  domainMetadata: record({ domain: VARCHAR, configuration: VARCHAR, removed: BOOLEAN }),
});

/** The member `name` of a value of the log's JSON. */
function datumOf(owner: unknown, { name, type }: Field): Datum | null {
  const value = (owner as Record<string, unknown>)[name];
  if (value === undefined || value === null) return null;
  if (type.kind === 'struct') return type.fields.map((field) => datumOf(value, field));
  if (type.kind === 'map') return Object.entries(value as Record<string, string | null>);
  return type.kind === 'bigint' ? BigInt(value as number) : (value as Datum);
}

function actionsOf(snapshot: DeltaSnapshot): Action[] {
  const expiry = Date.now() - retentionOf(snapshot);
  const tombstones = [...snapshot.tombstones.values()].filter((file) => (file.deletionTimestamp ?? 0) > expiry);
  return [
    { protocol: snapshot.protocol },
    { metaData: snapshot.metadata },
    ...[...snapshot.transactions.values()].map((txn) => ({ txn })),
    ...[...snapshot.domains.values()].map((domainMetadata) => ({ domainMetadata })),
    ...[...snapshot.files.values()].map((add) => ({ add: { ...add, dataChange: false } })),
    ...tombstones.map((remove) => ({ remove: { ...remove, dataChange: false } })),
  ];
}

async function encode(actions: readonly Action[], heap: Heap): Promise<Uint8Array> {
  const writer = await parquetOutputFormat.createWriter(SCHEMA, {});
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  const file = writer.startFile(async (bytes) => void chunks.push(bytes as Uint8Array<ArrayBuffer>));
  const owner = heap.newOwner();
  try {
    const encoder = await innerEncoder(writer.encoder, { heap, owner, timeZone: 'UTC' });
    const arena = new Arena(heap, owner);
    for (let start = 0; start < actions.length; start += BATCH_ROWS) {
      const rowCount = Math.min(BATCH_ROWS, actions.length - start);
      const columns = SCHEMA.map((field) =>
        buildColumn(arena, field.type, rowCount, (row) => datumOf(actions[start + row], field)),
      );
      await file.write(encoder.encode({ rowCount, columns }).part);
      arena.release();
    }
  } finally {
    heap.freeAll(owner);
  }
  await file.finish();
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

/** Writes a classic checkpoint, which every reader takes, and points `_last_checkpoint` at it. */
export async function writeCheckpoint(snapshot: DeltaSnapshot, heap: Heap): Promise<void> {
  const { folder, version, metadata } = snapshot;
  // A table that asks for statistics in another form leaves its checkpoints to the engines that write that form.
  const refusesJson = metadata.configuration?.['delta.checkpoint.writeStatsAsJson']?.toLowerCase() === 'false';
  if (refusesJson || isEnabled(snapshot, 'delta.checkpoint.writeStatsAsStruct')) return;
  const actions = actionsOf(snapshot);
  const bytes = await encode(actions, heap);
  const files = await durableFiles(folder);
  if (!(await files.createIfAbsent(logFile(folder, logName(version, 'checkpoint.parquet')).path, bytes))) return;
  const summary = { version, size: actions.length, sizeInBytes: bytes.length, numOfAddFiles: snapshot.files.size };
  const pointer = await files.createFile(logFile(folder, '_last_checkpoint').path);
  try {
    await pointer.write(new TextEncoder().encode(JSON.stringify(summary)));
    await pointer.commit();
  } catch (error) {
    await pointer.abort();
    throw error;
  }
  await writeChecksum(snapshot);
}
