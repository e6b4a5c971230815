import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inject } from 'vitest';
import { isNested, typeName } from '../../../planner/types.js';
import { formatDatum } from '../../../planner/values/index.js';
import { columnReader } from '../../../src/columns/reader.js';
import { resolveFileSystem } from '../../../src/filesystems/index.js';
import { toPlain } from '../../../src/formats/files/convert-column.js';
import { openFiles } from '../../../src/formats/files/open.js';
import { Rejects } from '../../../src/formats/files/rejects.js';
import { createReader } from '../../../src/formats/files/union-reader.js';
import { Arena } from '../../../src/memory/arena.js';
import { Heap } from '../../../src/memory/heap.js';

const heap = Heap.create(2 ** 30);
export const thread = { heap, owner: heap.newOwner(), timeZone: 'UTC' };
export const context = { fileSystem: resolveFileSystem };

const root = mkdtempSync(join(inject('runFolder'), 'files-'));
let folders = 0;

/** Writes files into a new folder, and gives its path. */
export function folderOf(files) {
  const folder = join(root, String(folders++));
  mkdirSync(folder);
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

export function fileOf(name, contents) {
  return join(folderOf({ [name]: contents }), name);
}

/** The same scan of a text file in far smaller splits. */
function withSplitBytes(scan, splitBytes) {
  const { input } = scan.reader.options ?? {};
  if (!splitBytes || !input?.splitBytes) return scan;
  const splitCount = Math.ceil((input.size - input.start) / splitBytes);
  const quoteStates = new SharedArrayBuffer(Math.max(splitCount, 0));
  const options = {
    ...scan.reader.options,
    input: { ...input, splitBytes, finished: quoteStates.slice(0) },
    quoteStates,
  };
  return { ...scan, splitCount, reader: { ...scan.reader, options } };
}

/** A source's rows as text. Small splits are read from the last, so that none can lean on the one before. */
export async function scanRows(source, { columns = [...source.schema.keys()], filters = [], splitBytes = 0 } = {}) {
  const scan = withSplitBytes(await source.scan({ columns, filters }, thread), splitBytes);
  const reader = await createReader('local' in scan.reader ? scan.reader : structuredClone(scan.reader), thread);
  const arena = new Arena(heap, thread.owner);
  const splits = Array.from({ length: scan.splitCount }, () => []);
  try {
    for (const split of splitBytes ? [...splits.keys()].reverse() : splits.keys()) {
      for await (const { rowCount, columns: buffers } of reader.read(split)) {
        const readers = columns.map((column, index) => {
          const { type } = source.schema[column];
          const read =
            isNested(type) && !scan.layouts[index].children
              ? columnReader(heap, type, buffers[index], scan.layouts[index])
              : columnReader(heap, type, toPlain(arena, type, scan.layouts[index], buffers[index], rowCount));
          return (row) => (read(row) === null ? null : formatDatum(read(row), type));
        });
        for (let row = 0; row < rowCount; row++) splits[split].push(readers.map((read) => read(row)));
      }
    }
  } finally {
    arena.release();
    await reader.close?.();
    await scan.close?.();
  }
  const rows = splits.flat();
  if (rows.length > scan.maxRows) throw new Error(`${rows.length} rows break the bound of ${scan.maxRows}`);
  return rows;
}

/** Reads a path as a session does, widening types until they hold every value. */
export async function readPath(path, options = {}, scanOptions = {}, openContext = {}) {
  let source = await openFiles(path, options, { ...context, ...openContext });
  try {
    for (let runs = 1; ; runs++) {
      try {
        const rows = await scanRows(source, scanOptions);
        if (source.rejects) await Rejects.write([source.rejects]);
        const names = source.schema.map(({ name }) => name);
        const types = source.schema.map(({ type }) => typeName(type));
        return {
          names,
          types,
          rows,
          runs,
          notices: source.takeNotices(),
          notes: Object.fromEntries([...source.columnNotes].map(([name, { hint }]) => [name, hint])),
        };
      } catch (error) {
        const widened = await source.widen(error);
        if (!widened) throw error;
        source = widened;
      }
    }
  } finally {
    await source.close();
  }
}

export function readText(name, contents, options = {}, scanOptions = {}) {
  return readPath(fileOf(name, contents), options, scanOptions);
}
