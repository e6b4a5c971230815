import { readFileSync } from 'node:fs';
import { type Command, InvalidArgumentError } from 'commander';
import { QuernError } from '../../planner/errors.js';
import type { ClusterOptions } from '../cluster/options.js';
import { ioError } from '../contracts/io-errors.js';
import { parseBytes, parseDuration } from '../session/quantities.js';
import { Quern } from '../session/quern.js';
import { positiveInteger, repeated, secretAssignment, UsageError } from './arguments.js';

export interface SessionFlags {
  readonly database?: string;
  readonly threads?: number;
  readonly memoryLimit?: number;
  readonly tempDir?: string;
  readonly allowedPath?: readonly string[];
  readonly hadoopConf?: string;
  readonly config?: Readonly<Record<string, string>>;
  readonly cluster?: string;
  readonly clusterCa?: string;
  readonly clusterOption?: Readonly<Record<string, string>>;
  readonly timeZone?: string;
  readonly strict?: boolean;
}

/** How to reach URLs. */
export function addStorageOptions(command: Command): Command {
  return command
    .option('--hadoop-conf <folder>', 'where core-site.xml and the like are (default: HADOOP_CONF_DIR)')
    .option('--config <key=value>', 'a property such as fs.s3a.endpoint (repeatable)', property);
}

export function addSessionOptions(command: Command): Command {
  return addStorageOptions(command)
    .option('--database <folder>', 'keep tables, views and macros in this folder or URL')
    .option('--threads <count>', 'worker threads (default: the cores available)', positiveInteger)
    .option('--memory-limit <size>', 'such as 512MB (default: 75% of the memory available)', size)
    .option('--temp-dir <folder>', "for temporary files (default: the system's)")
    .option('--allowed-path <root>', 'read and write only under this folder or URL (repeatable)', repeated(String))
    .option('--cluster <url>', 'run on Spark, such as sc://host:15002 (token: QUERN_CLUSTER_TOKEN)')
    .option('--cluster-ca <file>', "the certificates to trust for the cluster's TLS")
    .option('--cluster-option <key=value>', 'such as taskMemory=4GB (repeatable)', property)
    .option('--time-zone <zone>', 'such as Europe/Paris (default: UTC)')
    .option('--strict', 'never read a double-quoted word as a string');
}

export async function openSession(flags: SessionFlags): Promise<Quern> {
  const { threads, memoryLimit, tempDir, allowedPath: allowedPaths, hadoopConf, config, timeZone, strict } = flags;
  const cluster = clusterOf(flags);
  try {
    return await Quern.open({
      database: flags.database,
      cluster,
      threads,
      memoryLimit,
      tempDir,
      allowedPaths,
      hadoopConf,
      config,
      timeZone,
      strict,
    });
  } catch (error) {
    throw error instanceof QuernError && error.code === 'INVALID_OPTION' ? new UsageError(error.message) : error;
  }
}

function clusterOf({ cluster: url, clusterCa, clusterOption }: SessionFlags): ClusterOptions | undefined {
  if (url === undefined) {
    if (clusterCa || clusterOption) throw new UsageError('--cluster-ca and --cluster-option need --cluster');
    return undefined;
  }
  const settings = Object.entries(clusterOption ?? {}).map(([key, text]) => [
    key,
    /^\d+$/.test(text) ? Number(text) : text,
  ]);
  try {
    const ca = clusterCa === undefined ? undefined : readFileSync(clusterCa);
    return { ...Object.fromEntries(settings), url, ca };
  } catch (error) {
    throw ioError('read', String(clusterCa), error);
  }
}

function property(text: string, others?: Readonly<Record<string, string>>): Record<string, string> {
  const [key, value] = secretAssignment(text, '--config and --cluster-option take KEY=VALUE');
  return { ...others, [key]: value };
}

function size(text: string): number {
  try {
    return parseBytes('It', text);
  } catch {
    throw new InvalidArgumentError('It must be a size such as 512MB or 2GB.');
  }
}

export function duration(text: string): number {
  try {
    return parseDuration('It', text);
  } catch {
    throw new InvalidArgumentError('It must be a time such as 500ms, 30s, 5m or 2h.');
  }
}
