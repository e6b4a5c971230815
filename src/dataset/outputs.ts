import type { Writable } from 'node:stream';
import { QuernError } from '../../planner/errors.js';
import type { FileSystemResolver } from '../contracts/file-system.js';
import type { FormatOptions } from '../contracts/format.js';
import { fileSystemsOf } from '../session/files.js';
import { invalidOption } from '../session/options.js';
import { type Output, outputDestination } from '../session/output.js';
import type { DataSet } from './dataset.js';
import type { DataSetNode } from './node.js';
import type { ExecuteOptions, Runtime } from './runtime.js';
import { type DataSink, rowSink, tableSink, textSink } from './sinks.js';

/** As with `COPY`, a file is replaced by default. */
export const WriteMode = { OVERWRITE: 'overwrite', NO_OVERWRITE: 'error' } as const;
export type WriteMode = (typeof WriteMode)[keyof typeof WriteMode];

export interface CsvWriteOptions {
  readonly rowDelimiter?: string;
  readonly fieldDelimiter?: string;
  readonly mode?: WriteMode;
  readonly compression?: 'gzip' | 'zstd' | 'lz4' | 'none';
}

/** Takes a DataSet's rows in order, on the calling thread. Any method may be async. */
export interface RecordOutput<Row> {
  open?(context: { readonly fileSystem: FileSystemResolver }): unknown;
  writeRecord(row: Row): unknown;
  /** Called once all the sinks of the execution have their rows. */
  close?(): unknown;
  /** Called instead if the execution fails, or after a `close` that did. */
  abort?(): unknown;
}

/** An output that is made of other operators and sinks. */
export interface SelfAttachingOutput<Row> {
  attach(rows: DataSet<Row>): void;
}

type Target = string | URL | Writable;

function checkedTarget(output: unknown): Target {
  if (typeof output === 'string' || output instanceof URL || typeof (output as Writable)?.write === 'function')
    return output as Target;
  throw invalidOption('the output', 'a path, a URL or a writable stream', output);
}

function optionsOf(mode: unknown): FormatOptions {
  if (mode === undefined || (typeof mode === 'object' && mode !== null)) return { ...mode };
  if (mode === 'overwrite' || mode === 'error') return { mode };
  throw invalidOption('the write mode', "'overwrite' or 'error'", mode);
}

export function textSinkOf(node: DataSetNode, output: unknown, mode: unknown, label: string): DataSink {
  return textSink(node, label, { kind: 'text' }, checkedTarget(output), optionsOf(mode));
}

/** `rest` is Flink's row delimiter, field delimiter and mode, or else options. */
export function csvSinkOf(node: DataSetNode, output: unknown, rest: readonly unknown[]): DataSink {
  const given =
    rest.length > 1 ? { rowDelimiter: rest[0], fieldDelimiter: rest[1], ...optionsOf(rest[2]) } : optionsOf(rest[0]);
  const { rowDelimiter = '\n', fieldDelimiter = ',', ...options } = given;
  const checked = (name: string, text: unknown): string => {
    if (typeof text !== 'string' || text === '' || text.includes('"'))
      throw invalidOption(name, 'some text without a double quote', text);
    return text;
  };
  const step = {
    kind: 'csv',
    rowSeparator: checked('rowDelimiter', rowDelimiter),
    fieldSeparator: checked('fieldDelimiter', fieldDelimiter),
  } as const;
  if (rowDelimiter === fieldDelimiter)
    throw invalidOption('rowDelimiter', 'different from fieldDelimiter', rowDelimiter);
  return textSink(node, 'writeAsCsv', step, checkedTarget(output), options);
}

export function sinkOf(node: DataSetNode, target: Output | RecordOutput<never>, options: FormatOptions): DataSink {
  if (typeof target === 'object' && target !== null && 'writeRecord' in target)
    return recordSink(node, target as RecordOutput<unknown>);
  const output = typeof target === 'function' ? target : checkedTarget(target);
  return tableSink(node, 'output', ({ session }) => outputDestination(session, output, options));
}

function recordSink(node: DataSetNode, output: RecordOutput<unknown>): DataSink {
  const attempt = async (work: () => unknown): Promise<void> => {
    try {
      await work();
    } catch (cause) {
      throw cause instanceof QuernError
        ? cause
        : new QuernError('USER_ERROR', `the output failed: ${(cause as Error)?.message ?? cause}`, { cause });
    }
  };
  const write = async (rows: readonly unknown[]): Promise<void> => {
    for (const row of rows) {
      const pending = output.writeRecord(row);
      if (pending instanceof Promise) await pending;
    }
  };
  // An attempt that is given up has written nothing, so the output stays open for the next.
  let opening: Promise<void> | undefined;
  let needsAbort = false;
  const sink = rowSink(node, 'output', true, async ({ session }) => {
    opening ??= attempt(async () => {
      await output.open?.({ fileSystem: fileSystemsOf(session) });
      needsAbort = true;
    });
    await opening;
    const close = async (): Promise<void> => {
      await output.close?.();
      needsAbort = false;
    };
    return { write: (rows) => attempt(() => write(rows)), commit: () => attempt(close) };
  });
  return { ...sink, onFailure: async () => void (needsAbort && (await output.abort?.())) };
}

/** The execution waits while the loop has a batch in hand. */
export async function* streamRows(
  runtime: Runtime,
  node: DataSetNode,
  options: ExecuteOptions,
): AsyncIterable<unknown> {
  type Offer = { readonly rows: readonly unknown[]; readonly taken: () => void };
  const stop = new AbortController();
  let offer: (next: Offer) => void;
  const nextOffer = (): Promise<Offer> =>
    new Promise((resolve) => {
      offer = resolve;
    });
  let offered = nextOffer();
  const sink = rowSink(node, 'stream', true, () => ({
    write: (rows) => new Promise((taken) => offer({ rows, taken })),
  }));
  const signal = options.signal ? AbortSignal.any([options.signal, stop.signal]) : stop.signal;
  const ended = runtime.execute([sink], { ...options, signal }, () => undefined, true);
  ended.catch(() => {});
  try {
    for (let next = await Promise.race([offered, ended]); next; next = await Promise.race([offered, ended])) {
      offered = nextOffer();
      yield* next.rows;
      next.taken();
    }
  } finally {
    stop.abort();
    await ended.catch(() => {});
  }
}

/** What Flink's programs say about a sink. Neither changes it: it writes one file at any parallelism. */
export interface FileSink {
  name(name: string): FileSink;
  setParallelism(count: number): FileSink;
}

export const FILE_SINK: FileSink = { name: () => FILE_SINK, setParallelism: () => FILE_SINK };
