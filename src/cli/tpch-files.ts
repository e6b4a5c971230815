import { rmSync } from 'node:fs';
import { mkdtemp } from 'node:fs/promises';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TblTable } from '../../tpch/benchmark/adapter.js';
import { tblFile } from '../../tpch/benchmark/refresh.js';
import { listTableFiles, schemaOf, type TableFile, tblFileName } from '../../tpch/files/table-files.js';
import { writeTblFiles } from '../../tpch/files/write-tbl.js';
import { TPCH_TABLES } from '../../tpch/schema.js';
import { ioError } from '../contracts/io-errors.js';
import { startWorker } from '../contracts/programs.js';
import { Jobs } from '../session/jobs.js';
import { forgetCommitsIn, lastTasks } from './interrupt.js';
import { progressBar } from './progress-bar.js';

/** The command runs from its bundle in dist/, which lies beside queries/. */
export const QUERY_FOLDER = fileURLToPath(new URL('../queries/tpch', import.meta.url));

export interface TblFlags {
  readonly scale: number;
  /** A local folder. */
  readonly output: string;
  readonly threads?: number;
}

/** Gives the paths that it wrote. */
export async function writeTbl(files: readonly TableFile[], flags: TblFlags, signal: AbortSignal): Promise<string[]> {
  const { scale, output: folder, threads = availableParallelism() } = flags;
  const options = { scale, folder, threads, startWorker: (job: unknown) => startWorker('tpch-worker', job), signal };
  await new Jobs().run({ onProgress: progressBar('generating') }, (_, progress) =>
    writeTblFiles(files, { ...options, onStart: (gauge) => progress?.watch(gauge) }),
  );
  return files.map((file) => join(folder, tblFileName(file)));
}

export function tblTablesIn(folder: string): TblTable[] {
  return listTableFiles(TPCH_TABLES).map((file) => ({
    name: file.table,
    ...tblFile(join(folder, tblFileName(file)), schemaOf(file)),
  }));
}

export async function inScratchFolder<Value>(
  { tempDir = tmpdir() }: { readonly tempDir?: string },
  work: (folder: string) => Promise<Value>,
): Promise<Value> {
  const folder = await mkdtemp(resolve(tempDir, 'quern-tpch-')).catch((error: unknown) => {
    throw ioError('write', tempDir, error);
  });
  // It may hold gigabytes, so it goes after a second Ctrl-C too, and after an adapter's uncaught error.
  const remove = (): void => {
    rmSync(folder, { recursive: true, force: true });
    forgetCommitsIn(folder);
  };
  lastTasks.add(remove);
  process.on('exit', remove);
  try {
    return await work(folder);
  } finally {
    lastTasks.delete(remove);
    process.off('exit', remove);
    remove();
  }
}
