import type { TableStatistics } from '../../planner/catalog.js';
import { QuernError } from '../../planner/errors.js';
import type { ClusterOptions } from '../cluster/options.js';
import type { ValueOptions } from '../columns/values.js';
import type { Progress } from './progress.js';

export interface QuernOptions extends ValueOptions {
  /** A folder or URL in which tables, views and the like outlast the session. It is made if need be. */
  readonly database?: string | URL;
  /** A folder of Hadoop's `*-site.xml` files. By default, the one that the environment names. */
  readonly hadoopConf?: string;
  /** Properties such as `fs.s3a.endpoint`. They outrank those in Hadoop's files. */
  readonly config?: Readonly<Record<string, string | number | boolean>>;
  /** A Spark cluster to run queries on, such as `sc://host:15002`. */
  readonly cluster?: string | ClusterOptions;
  /** By default, the cores that the process may use. */
  readonly threads?: number;
  /** Bytes, or a size such as `2GB`. By default, three quarters of the machine's or the container's memory. */
  readonly memoryLimit?: number | string;
  readonly tempDir?: string;
  /** The only folders, files and URL prefixes that may be read or written. An empty list allows none. */
  readonly allowedPaths?: readonly (string | URL)[];
  /** An IANA zone or an offset. It is UTC by default, never the machine's. */
  readonly timeZone?: string;
  /** A double-quoted word is always a name, never a string. */
  readonly strict?: boolean;
  /** For Quern's own tests. No answer may depend on these. */
  readonly tuning?: {
    readonly optimize?: boolean;
    /** Changes what the optimizer is told of each table. */
    readonly distort?: (statistics: TableStatistics) => TableStatistics;
    readonly batchRows?: number;
    readonly spill?: boolean;
    readonly backend?: unknown;
  };
}

export interface CancelOptions {
  readonly signal?: AbortSignal;
  /** Milliseconds, or a time such as `30s`. */
  readonly timeout?: number | string;
  /** Called about ten times a second, and once more after success. If it throws, the call stops with that error. */
  readonly onProgress?: (progress: Progress) => void;
}

export interface StatementOptions extends CancelOptions {
  /** Refuses all but one statement that changes nothing. */
  readonly readOnly?: boolean;
  /** Hears each notice when it arises, even if the query then fails. */
  readonly onNotice?: (notice: string) => void;
}

export interface QueryOptions extends StatementOptions, ValueOptions {
  /** A longer result is an error. */
  readonly maxRows?: number;
}

/** Any other option goes to the file's format, as in `read_csv`. */
export interface RegisterOptions extends CancelOptions {
  /** Keeps the rows in memory. Otherwise files and Arrow tables are scanned by each query. */
  readonly load?: boolean;
  readonly [formatOption: string]: unknown;
}

/** Any other option goes to the file's format, as in `COPY`. */
export interface WriteOptions extends CancelOptions, Pick<StatementOptions, 'onNotice'> {
  readonly parameters?: readonly unknown[] | Readonly<Record<string, unknown>>;
  readonly [formatOption: string]: unknown;
}

export function invalidOption(name: string, expected: string, value: unknown): QuernError {
  const shown = typeof value === 'string' ? `"${value}"` : typeof value === 'object' && value ? 'an object' : value;
  return new QuernError('INVALID_OPTION', `${name} must be ${expected}, not ${String(shown)}`);
}

/** A misspelt option that was ignored would be a limit that does not hold. */
export function checkOptionNames(options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) throw invalidOption('the options', 'an object', options);
  for (const name of Object.keys(options)) {
    if (known.includes(name)) continue;
    throw new QuernError('INVALID_OPTION', `unknown option "${name}"`, { hint: `the options are ${known.join(', ')}` });
  }
}

export function checkChoice(name: string, value: unknown, choices: readonly (string | boolean)[]): void {
  if (value === undefined || choices.some((choice) => choice === value)) return;
  throw invalidOption(name, choices.map((choice) => JSON.stringify(choice)).join(' or '), value);
}

export function checkCount(name: string, value: number | undefined, min: number, max = Number.MAX_SAFE_INTEGER): void {
  if (value === undefined || (Number.isInteger(value) && value >= min && value <= max)) return;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw invalidOption(name, `a whole number ${range}`, value);
}
