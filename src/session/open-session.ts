import { tmpdir } from 'node:os';
import { DEFAULT_RULES } from '../../planner/bind/rules.js';
import { checkTimeZone } from '../../planner/values/index.js';
import { Catalog } from '../catalog/catalog.js';
import type { Database } from '../catalog/database.js';
import type { Caller } from '../catalog/provider.js';
import { locationText } from '../contracts/urls.js';
import { Engine } from '../engine/engine.js';
import { Confinement } from '../filesystems/confined.js';
import { Storage } from '../filesystems/storage.js';
import { callerOf } from './caller.js';
import { bareContext, type Session } from './context.js';
import { extensions } from './extensions.js';
import { fileSystemsOf } from './files.js';
import { defaultMemoryLimit, defaultThreads, MAX_THREADS } from './machine.js';
import { checkChoice, checkCount, checkOptionNames, invalidOption, type QuernOptions } from './options.js';
import { parseBytes } from './quantities.js';
import { addSessionFunctions } from './session-functions.js';
import { VALUE_OPTIONS, valueOptions } from './value-options.js';

const OPTIONS = [
  'database',
  'threads',
  'memoryLimit',
  'tempDir',
  'allowedPaths',
  'timeZone',
  'strict',
  ...VALUE_OPTIONS,
  'hadoopConf',
  'config',
  'cluster',
  'tuning',
];

export async function openSession(options: QuernOptions): Promise<Session> {
  checkOptionNames(options, OPTIONS);
  const { threads = defaultThreads(), tempDir = tmpdir(), timeZone = 'UTC', strict = false, tuning = {} } = options;
  const memoryLimit = parseBytes('memoryLimit', options.memoryLimit ?? defaultMemoryLimit());
  const values = valueOptions(options);
  checkCount('threads', threads, 1, MAX_THREADS);
  checkChoice('strict', strict, [true, false]);
  if (typeof tempDir !== 'string') throw invalidOption('tempDir', 'a path', tempDir);
  try {
    checkTimeZone(timeZone);
  } catch {
    throw invalidOption('timeZone', 'a zone such as Europe/Paris, or an offset such as +02:00', timeZone);
  }
  const { database } = options;
  if (database !== undefined && !isPath(database)) throw invalidOption('database', 'a path or a URL', database);
  const confinement = confinementOf(options);
  const storage = new Storage({ hadoopConf: options.hadoopConf, config: options.config, tempDir }, confinement);
  const cluster =
    options.cluster === undefined ? undefined : await (await import('./cluster-options.js')).openCluster(options);
  const session: Session = {
    cluster,
    engine: new Engine({
      threads,
      memoryLimit,
      extensions,
      tempDir,
      batchRows: tuning.batchRows,
      alwaysSpills: tuning.spill,
    }),
    catalog: new Catalog(),
    formats: [],
    outputFormats: [],
    fileSystems: new Map(),
    storage,
    values,
    tempDir,
    confinement,
    reports: [],
    scripts: [],
    strict,
    optimize: tuning.optimize ?? true,
    distort: tuning.distort ?? ((statistics) => statistics),
    initialTimeZone: timeZone,
    timeZone,
    rules: DEFAULT_RULES,
    prepared: new Map(),
  };
  addSessionFunctions(session);
  if (database !== undefined) await attachDatabase(session, locationText(database));
  return session;
}

function isPath(value: unknown): boolean {
  return value instanceof URL || (typeof value === 'string' && value !== '');
}

async function attachDatabase(session: Session, location: string): Promise<void> {
  const caller = (): Caller => callerOf(bareContext(session, session.storage.closing.signal));
  try {
    session.catalog.attach(await databaseOf(session, location), caller);
  } catch (error) {
    await closeSession(session);
    throw error;
  }
}

async function databaseOf(session: Session, location: string): Promise<Database> {
  const { openDatabase } = await import('../catalog/folder/database.js');
  return openDatabase(location, fileSystemsOf(session, session.storage.closing.signal));
}

/** No statement may be running. */
export async function closeSession({ cluster, storage, catalog, engine }: Session): Promise<void> {
  await cluster?.close();
  storage.closing.abort();
  try {
    await catalog.close();
  } finally {
    await engine.close();
  }
}

function confinementOf({ allowedPaths }: QuernOptions): Confinement | undefined {
  if (allowedPaths === undefined) return undefined;
  if (!Array.isArray(allowedPaths) || !allowedPaths.every(isPath)) {
    throw invalidOption('allowedPaths', 'an array of paths and URLs', allowedPaths);
  }
  return new Confinement(allowedPaths.map(locationText));
}
