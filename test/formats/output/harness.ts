import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { Writable } from 'node:stream';
import { onTestFinished } from 'vitest';
import type { Field } from '../../../planner/types.js';
import { resolveFileSystem } from '../../../src/filesystems/index.js';
import { openPathSink } from '../../../src/formats/output/path-sink.js';
import { openStreamSink } from '../../../src/formats/output/stream-sink.js';
import { feed, type Row } from '../../storage/harness.js';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'quern-output-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}

export const typesOf = (schema: Field[]) => schema.map(({ type }) => type);

export async function print(schema: Field[], batches: Row[][], options = {}) {
  const chunks = [];
  const stream = new Writable({ write: (chunk, _, done) => void (chunks.push(chunk) && done()) });
  const sink = await openStreamSink(stream, schema, options);
  await feed(sink, typesOf(schema), batches);
  await sink.commit();
  return Buffer.concat(chunks).toString();
}

export async function save(path: string, schema: Field[], batches: Row[][], options = {}, formats = []) {
  const sink = await openPathSink(path, schema, options, { fileSystem: resolveFileSystem, formats });
  try {
    await feed(sink, typesOf(schema), batches);
    await sink.commit();
  } catch (error) {
    await sink.abort();
    throw error;
  }
}

/** The text of every file below the folder, hidden ones included, by relative path. */
export function contentsOf(folder: string) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name)).sort();
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, 'utf8')]));
}
