import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { QuernError } from '../../../planner/errors.js';
import type { OpenAdapter } from '../../../tpch/benchmark/adapter.js';
import { DUCKDB_MODES } from '../../../tpch/benchmark/duckdb.js';
import type { SessionFlags } from '../session-options.js';
import { loadDuckDb, openDuckDb } from './duckdb.js';

async function loadAdapter(path: string): Promise<OpenAdapter> {
  const invalid = (reason: string, cause?: unknown): QuernError =>
    new QuernError('INVALID_OPTION', `the adapter ${path} ${reason}`, {
      cause,
      hint: "the manual's page on TPC-H has an example",
    });
  const url = pathToFileURL(resolve(path)).href;
  const { default: open } = await import(url).catch((cause: Error) => {
    throw invalid(`cannot be loaded: ${cause.message}`, cause);
  });
  if (typeof open !== 'function') throw invalid('must have a function as its default export');
  return async (settings) => {
    const adapter = await open(settings);
    const missing = ['load', 'connect'].find((method) => typeof adapter?.[method] !== 'function');
    if (missing) throw invalid(`must give an object with the method ${missing}`);
    if (typeof adapter.name !== 'string') throw invalid('must give an object with a name');
    return adapter;
  };
}

/** The ways to run what `--against` names, of which the fastest counts. It fails now if that cannot be loaded. */
export async function loadPeer(name: string, { database, memoryLimit }: SessionFlags): Promise<OpenAdapter[]> {
  if (name.toLowerCase() !== 'duckdb') return [await loadAdapter(name)];
  const duckDb = await loadDuckDb('--against duckdb');
  const modes = database === undefined ? DUCKDB_MODES : DUCKDB_MODES.slice(0, 1);
  return modes.map((mode) => (settings) => openDuckDb(duckDb, settings, mode, memoryLimit));
}
