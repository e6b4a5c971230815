import { childTypes, type SqlType } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import { type ColumnBuffers, type ColumnLayout, ENCODING_BYTES } from '../../src/columns/batch.js';
import { buildBatch } from '../../src/columns/builder.js';
import { columnReader } from '../../src/columns/reader.js';
import type { Sink } from '../../src/contracts/sink.js';
import type { Scan, ScanFilter, Source } from '../../src/contracts/source.js';
import { Arena } from '../../src/memory/arena.js';
import { Heap } from '../../src/memory/heap.js';
import { extensions } from '../../src/session/extensions.js';

export type Row = (Datum | null)[];

export const heap = Heap.create(2 ** 30);

const newThread = () => ({ heap, owner: heap.newOwner(), timeZone: 'UTC' });

async function make(recipe, factories, thread) {
  return 'local' in recipe
    ? recipe.local(thread)
    : (await factories[recipe.name]())(structuredClone(recipe.options), thread);
}

/** Encodes every batch before it writes any, as workers that run far ahead would. It does not commit. */
export async function feed(sink: Sink, types: SqlType[], batches: Row[][]) {
  const thread = newThread();
  const encoder = await make(sink.encoder, extensions.encoders, thread);
  const parts = batches.map((rows) => {
    const arena = new Arena(heap, thread.owner);
    const { part, transfer } = encoder.encode(buildBatch(arena, types, rows));
    arena.release();
    return structuredClone(part, { transfer });
  });
  heap.freeAll(thread.owner);
  for (const part of parts) await sink.write(part);
}

function valueAt(
  type: SqlType,
  layout: ColumnLayout,
  { values, validity, data, children }: ColumnBuffers,
  row: number,
) {
  if (layout.encoding === 'absent') return null;
  if (validity && !(heap.u8[validity + (row >>> 3)] & (1 << (row & 7)))) {
    if (!layout.nullable) throw new Error('a NULL in a column that is not nullable');
    return null;
  }
  const at = values + row * ENCODING_BYTES[layout.encoding];
  if (layout.children) {
    const child = (index, place) => valueAt(childTypes(type)[index], layout.children[index], children[index], place);
    if (layout.encoding === 'struct') return children.map((_, index) => child(index, row));
    const [start, end] = heap.u32.subarray(at >>> 2);
    return Array.from({ length: end - start }, (_, index) => child(0, start + index));
  }
  if (layout.encoding === 'offsets') {
    const start = heap.view.getUint32(at, true);
    const bytes = heap.bytes(data + start, heap.view.getUint32(at + 4, true) - start);
    return type.kind === 'blob' ? new Uint8Array(bytes) : bytes.toString();
  }
  const getters = { int8: 'Int8', uint8: 'Uint8', int16: 'Int16', uint16: 'Uint16', int32: 'Int32', int64: 'BigInt64' };
  if (!getters[layout.encoding]) return columnReader(heap, type, { values, validity })(row);
  const integer = BigInt(heap.view[`get${getters[layout.encoding]}`](at, true));
  if (integer < layout.min || integer > layout.max) throw new Error(`${integer} is outside the layout's bounds`);
  if (layout.dictionary) {
    return columnReader(heap, type, { values: layout.dictionary.address, validity: 0 })(Number(integer));
  }
  if (type.kind === 'boolean') return integer !== 0n;
  return ['tinyint', 'smallint', 'integer', 'utinyint', 'usmallint', 'date'].includes(type.kind)
    ? Number(integer)
    : integer;
}

/** Reads an open scan to its end, checking what its layouts promise, and closes it. */
export async function drain(scan: Scan, types: SqlType[]) {
  const thread = newThread();
  const rows: Row[] = [];
  try {
    const reader = await make(scan.reader, extensions.readers, thread);
    for (let split = 0; split < scan.splitCount; split++) {
      for await (const batch of reader.read(split)) {
        for (let row = 0; row < batch.rowCount; row++) {
          const live = scan.hasDeletions && batch.columns[types.length].validity;
          if (live && !(heap.u8[live + (row >>> 3)] & (1 << (row & 7)))) continue;
          rows.push(types.map((type, column) => valueAt(type, scan.layouts[column], batch.columns[column], row)));
        }
      }
    }
    await reader.close?.();
  } finally {
    heap.freeAll(thread.owner);
    await scan.close?.();
  }
  scan.layouts.forEach(({ ascending }, column) => {
    const breaksOrder = (row: Row, index: number) => row[column] === null || row[column] < rows[index - 1]?.[column];
    if (ascending && rows.some(breaksOrder)) throw new Error('a column is not ascending');
  });
  if (rows.length > scan.maxRows) throw new Error('more rows than maxRows');
  return rows;
}

export async function readAll(source: Source, filters: ScanFilter[] = []) {
  const thread = newThread();
  try {
    const scan = await source.scan({ columns: source.schema.map((_, index) => index), filters }, thread);
    return await drain(
      scan,
      source.schema.map((field) => field.type),
    );
  } finally {
    heap.freeAll(thread.owner);
  }
}

/** Extreme and ordinary values of every type. */
export const SAMPLES: [SqlType, Datum[]][] = [
  [{ kind: 'null' }, []],
  [{ kind: 'boolean' }, [true, false]],
  [{ kind: 'tinyint' }, [-128, 0, 127]],
  [{ kind: 'smallint' }, [-32768, -1, 200, 32767]],
  [{ kind: 'integer' }, [-(2 ** 31), -1, 5, 255, 40000, 2 ** 31 - 1]],
  [{ kind: 'bigint' }, [-(2n ** 63n), -129n, 0n, 128n, 65535n, 2n ** 31n, 2n ** 63n - 1n]],
  [{ kind: 'decimal', precision: 15, scale: 2 }, [-999999999999999n, -1n, 1230n]],
  [{ kind: 'decimal', precision: 38, scale: 4 }, [-(10n ** 38n) + 1n, -7n, 300n, 2n ** 63n, 10n ** 38n - 1n]],
  [{ kind: 'real' }, [-0, 1.5, Number.NaN]],
  [{ kind: 'double' }, [Number.NEGATIVE_INFINITY, -0, 0.1, Number.NaN]],
  [{ kind: 'varchar' }, ['', 'a', 'a\0', 'héllo ✓', 'sixteen letters.', 'sixteen letters.!', 'long '.repeat(40)]],
  [{ kind: 'blob' }, [new Uint8Array(), new Uint8Array([0, 255, 128])]],
  [{ kind: 'json' }, ['{"a":1}', '[]']],
  [{ kind: 'date' }, [-719162, 0, 10000]],
  [{ kind: 'time' }, [0n, 86399999999n]],
  [{ kind: 'timestamp' }, [-1n, 1700000000000001n]],
  [{ kind: 'timestamptz' }, [-1n, 1700000000000001n]],
  [{ kind: 'interval' }, [{ months: -1, days: 2, micros: -3n }]],
];

export const SAMPLE_TYPES = SAMPLES.map(([type]) => type);
export const SAMPLE_SCHEMA = SAMPLE_TYPES.map((type, index) => ({ name: `c${index}`, type }));

/** Rows that cycle through each type's samples and NULL. */
export function sampleRows(count: number): Row[] {
  return Array.from({ length: count }, (_, row) =>
    SAMPLES.map(([, values]) => values[row % (values.length + 1)] ?? null),
  );
}
