import type { Table as ArrowTable } from 'apache-arrow';
import { DEFAULT_SCHEMA } from '../../planner/bind/index.js';
import { QuernError } from '../../planner/errors.js';
import type { Watch } from '../catalog/catalog.js';
import { store } from '../catalog/memory/store.js';
import { isFileSource } from '../catalog/shared-source.js';
import { borrowedTable, ScannedTable, type Table } from '../catalog/tables.js';
import type { FormatOptions } from '../contracts/format.js';
import type { ProgressMeter } from '../contracts/progress.js';
import type { Source } from '../contracts/source.js';
import { locationText } from '../contracts/urls.js';
import { normalizeOptions } from '../formats/files/options.js';
import { callerOf } from './caller.js';
import { bareContext, basisOf, type Session } from './context.js';
import { fileContext, openFiles } from './files.js';
import { checkChoice, checkOptionNames, invalidOption } from './options.js';
import { storeOf } from './stores.js';
import { ResultStream } from './stream.js';

export type TableInput =
  string | URL | readonly (string | URL)[] | Iterable<object> | AsyncIterable<object> | ArrowTable | Source;

export interface Registration {
  readonly session: Session;
  readonly signal: AbortSignal;
  readonly progress?: ProgressMeter;
  readonly load: boolean | undefined;
  readonly options: FormatOptions;
}

export const MAKE_TABLE = Symbol('make table');

/** An input from a layer above, such as a DataSet. If it makes no table, it is read as an iterable. */
interface TableMaker {
  [MAKE_TABLE](registration: Registration): Promise<Table | undefined>;
}

export async function register(registration: Registration, name: string, input: TableInput): Promise<void> {
  if (typeof name !== 'string' || name === '') throw invalidOption("a table's name", 'some text', name);
  const paths = pathsOf(input);
  if (paths) {
    const table = scannedTable(registration, paths);
    // A missing or unreadable file is reported now, not by some later query.
    if (!registration.load) await (await table.acquire(registration.signal)).release();
    return publish(registration, [[name, table]]);
  }
  // These two may read the very table that they replace.
  const isQuery = input instanceof ResultStream || (input as Partial<TableMaker> | null)?.[MAKE_TABLE] !== undefined;
  if (!isQuery) return registerRows(registration, name, input);
  return registration.session.catalog.watch(name, (watch) => registerRows(registration, name, input, watch));
}

async function registerRows(registration: Registration, name: string, input: TableInput, watch?: Watch): Promise<void> {
  const made = await (input as Partial<TableMaker> | null)?.[MAKE_TABLE]?.(registration);
  if (made) return publish({ ...registration, load: false }, [[name, made]], watch);
  const { sourceOf } = await import('./program-sources.js');
  const { source, isCopy } = await sourceOf(input, registration.options, registration.signal);
  // A copy is in memory anyway, and as a loaded table it is smaller, faster, and open to INSERT.
  const load = source.schema.length > 0 && (registration.load ?? isCopy);
  return publish({ ...registration, load }, [[name, borrowedTable(source)]], watch);
}

/** Files are opened when first read, so one that no query names costs nothing, and cannot fail the others. */
export async function registerDirectory(registration: Registration, folder: string | URL): Promise<string[]> {
  const [path] = pathsOf(folder) ?? [];
  if (path === undefined) throw invalidOption('the directory', 'a path or a URL', folder);
  if (storeOf(registration.session, path)) {
    throw new QuernError('UNSUPPORTED', 'a database cannot be registered as a folder', {
      hint: 'name each table, as with --table',
    });
  }
  const { listFolderTables } = await import('../formats/files/folder-tables.js');
  const found = await listFolderTables(path, fileContext(registration.session, registration.signal));
  const tables = found.map(({ name, paths }): [string, Table] => [name, scannedTable(registration, paths)]);
  await publish(registration, tables);
  return found.map(({ name }) => name);
}

export async function registerTpch(registration: Registration, scale: number): Promise<void> {
  checkOptionNames(registration.options, []);
  const { tpchSources } = await import('../formats/tpch/source.js');
  const tables = [...tpchSources(scale)].map(([name, source]): [string, Table] => [name, borrowedTable(source)]);
  return publish(registration, tables);
}

function pathsOf(input: TableInput): string[] | undefined {
  const items: readonly unknown[] = Array.isArray(input) ? input : [input];
  const isPath = (item: unknown): boolean => typeof item === 'string' || item instanceof URL;
  return items.length > 0 && items.every(isPath) ? (items as (string | URL)[]).map(locationText) : undefined;
}

function scannedTable({ session, options }: Registration, paths: readonly string[]): ScannedTable {
  return new ScannedTable(paths, (signal) => openFiles(session, { paths, options }, signal));
}

/** Loads the tables if that was asked for, and only then puts them all in the catalog. */
async function publish(registration: Registration, tables: [string, Table][], watch?: Watch): Promise<void> {
  const { session, signal } = registration;
  const names = tables.map(([name]) => name);
  try {
    checkChoice('load', registration.load, [true, false]);
    const { rejects } = normalizeOptions(registration.options);
    const sideOutputs = typeof rejects === 'string' ? await import('./side-outputs.js') : undefined;
    const sources: Source[] = [];
    if (sideOutputs) {
      await sideOutputs.checkSparesTables(
        registration,
        { path: String(rejects), kind: 'rejects file' },
        tables.map(([, table]) => table),
      );
    }
    for (const entry of registration.load ? tables : []) {
      const [, table] = entry;
      registration.progress?.beginStep(tables.indexOf(entry) + 1, tables.length);
      entry[1] = await loaded(registration, table, sources);
      await table.drop();
    }
    // Each table has written only its own rejected rows.
    await sideOutputs?.writeRejects(sources.filter(isFileSource));
    const { catalog } = basisOf(session);
    await catalog.change(names, signal, async () => {
      if (watch?.isStale) {
        throw new QuernError('CONFLICT', `table "${names[0]}" changed while the rows to replace it were being read`, {
          hint: 'register it again, or use CREATE OR REPLACE TABLE, which makes other writers wait',
        });
      }
      catalog.isRepeatable = false;
      for (const [name, table] of tables.splice(0)) {
        const home = { place: 'memory', schema: DEFAULT_SCHEMA } as const;
        catalog.putTable({ ...home, name }, table, catalog.version.get('table', home, name));
      }
    });
  } catch (error) {
    for (const [, table] of tables) await table.drop();
    throw error;
  }
}

/** Copies a table into memory, with what there is to say about its columns. Adds what it read to `sources`. */
async function loaded({ session, signal, progress }: Registration, table: Table, sources: Source[]): Promise<Table> {
  const shared = await table.acquire(signal);
  sources.push(shared.source);
  try {
    const notices: string[] = [];
    const notify = (notice: string): void => void notices.push(notice);
    const caller = callerOf({ ...bareContext(session, signal), progress, notify });
    const copy = await store(caller, caller.select('SELECT * FROM input', new Map([['input', shared]])));
    copy.shared.notices = notices;
    if (isFileSource(shared.source)) copy.shared.columnNotes = shared.source.columnNotes;
    return copy;
  } finally {
    await shared.release();
  }
}
