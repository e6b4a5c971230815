import { tmpdir } from 'node:os';
import { DEFAULT_RULES } from '../../planner/bind/rules.js';
import { checkTimeZone } from '../../planner/values/index.js';
import { Catalog } from '../catalog/catalog.js';
import { locationText } from '../contracts/urls.js';
import { Engine } from '../engine/engine.js';
import { Confinement } from '../filesystems/confined.js';
import { Storage } from '../filesystems/storage.js';
import type { Session } from './context.js';
import { extensions } from './extensions.js';
import { defaultMemoryLimit, defaultThreads, MAX_THREADS } from './machine.js';
import { checkChoice, checkCount, checkOptionNames, invalidOption, type QuernOptions } from './options.js';
import { parseBytes } from './quantities.js';
import { addSessionFunctions } from './session-functions.js';
import { VALUE_OPTIONS, valueOptions } from './value-options.js';

const OPTIONS = [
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
    initialTimeZone: timeZone,
    timeZone,
    rules: DEFAULT_RULES,
    prepared: new Map(),
  };
  addSessionFunctions(session);
  return session;
}

function confinementOf({ allowedPaths }: QuernOptions): Confinement | undefined {
  if (allowedPaths === undefined) return undefined;
  const isPath = (root: unknown): boolean => root instanceof URL || (typeof root === 'string' && root !== '');
  if (!Array.isArray(allowedPaths) || !allowedPaths.every(isPath)) {
    throw invalidOption('allowedPaths', 'an array of paths and URLs', allowedPaths);
  }
  return new Confinement(allowedPaths.map(locationText));
}
