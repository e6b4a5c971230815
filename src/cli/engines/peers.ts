import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { OpenAdapter } from '../../../tpch/benchmark/adapter.js';
import { DUCKDB_MODES } from '../../../tpch/benchmark/duckdb.js';
import { reasonOf } from '../../../tpch/benchmark/run.js';
import type { SessionFlags } from '../session-options.js';
import { loadDuckDb, openDuckDb } from './duckdb.js';
import { guardAdapter, invalidAdapter } from './guard-adapter.js';

async function loadAdapter(path: string, signal: AbortSignal): Promise<OpenAdapter> {
  const url = pathToFileURL(resolve(path)).href;
  const { default: open } = await import(url).catch((cause: unknown) => {
    throw invalidAdapter(path, `cannot be loaded: ${reasonOf(cause)}`, cause);
  });
  if (typeof open !== 'function') throw invalidAdapter(path, 'must have a function as its default export');
  return guardAdapter(open, path, signal);
}

/** The ways to run what `--against` names, of which the fastest counts. It fails now if that cannot be loaded. */
export async function loadPeer(
  name: string,
  { database, memoryLimit }: SessionFlags,
  signal: AbortSignal,
): Promise<OpenAdapter[]> {
  if (name.toLowerCase() !== 'duckdb') return [await loadAdapter(name, signal)];
  const duckDb = await loadDuckDb('--against duckdb');
  const modes = database === undefined ? DUCKDB_MODES : DUCKDB_MODES.slice(0, 1);
  return modes.map((mode) => (settings) => openDuckDb(duckDb, settings, mode, { memoryLimit, signal }));
}
