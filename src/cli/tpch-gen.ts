import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { listTableFiles, refreshFiles, type TableFile, tblFileName } from '../../tpch/files/table-files.js';
import { TPCH_TABLES, type TpchTable } from '../../tpch/schema.js';
import { remoteScheme, withoutCredentials } from '../contracts/urls.js';
import { SharedPool } from '../formats/tpch/shared-pool.js';
import { TpchSource } from '../formats/tpch/source.js';
import type { Quern } from '../session/quern.js';
import { UsageError } from './arguments.js';
import { interruption } from './interrupt.js';
import { fileSystemIn, pathIn } from './named-files.js';
import { progressBar } from './progress-bar.js';
import { openSession, type SessionFlags } from './session-options.js';
import { inScratchFolder, writeTbl } from './tpch-files.js';

export interface GenerateFlags extends Pick<SessionFlags, 'hadoopConf' | 'config'> {
  readonly scale: number;
  readonly output: string;
  readonly tables?: readonly TpchTable[];
  readonly format: 'tbl' | 'csv' | 'parquet';
  readonly parts?: number;
  readonly part?: number;
  readonly updates?: number;
  readonly threads?: number;
}

/** The threads write all over a file at once, so each is made on the local disk first. */
async function uploadTbl(
  files: readonly TableFile[],
  flags: GenerateFlags,
  signal: AbortSignal,
  db: Quern,
): Promise<string[]> {
  const paths = files.map((file) => pathIn(flags.output, tblFileName(file)));
  await inScratchFolder({}, async (folder) => {
    for (const [index, path] of paths.entries()) {
      const output = await fileSystemIn(db, path, signal).createFile(path);
      try {
        const [local] = await writeTbl([files[index]], { ...flags, output: folder }, signal);
        for await (const chunk of createReadStream(local)) await output.write(chunk);
        await output.commit();
        await rm(local);
      } catch (error) {
        await output.abort();
        throw error;
      }
    }
  });
  return paths;
}

/** A table in parts becomes a folder, which `--data` reads as one table. */
function convertedFileName({ table, chunk }: TableFile, format: string): string {
  if (chunk.refresh) return `${chunk.refresh === 'insert' ? `${table}_u` : 'delete_'}${chunk.part}.${format}`;
  if (chunk.parts === 1) return `${table}.${format}`;
  return `${table}/part-${String(chunk.part).padStart(String(chunk.parts).length, '0')}.${format}`;
}

async function writeConverted(
  files: readonly TableFile[],
  flags: GenerateFlags,
  signal: AbortSignal,
  db: Quern,
): Promise<string[]> {
  const { scale, output, format } = flags;
  const paths = files.map((file) => pathIn(output, convertedFileName(file, format)));
  const pool = new SharedPool();
  for (const [index, { table, chunk }] of files.entries()) {
    await db.register(table, new TpchSource(table, scale, pool, chunk));
    const onProgress = progressBar(`${table} (${index + 1} of ${files.length})`);
    await db.write(`SELECT * FROM ${table}`, paths[index], { format, signal, onProgress });
  }
  return paths;
}

function chooseFiles({ tables = TPCH_TABLES, updates, parts = updates, part }: GenerateFlags): TableFile[] {
  if (part !== undefined && parts === undefined) throw new UsageError('--part needs --parts or --updates');
  if (part !== undefined && parts !== undefined && part > parts) {
    throw new UsageError(`there is no part ${part} of ${parts}`);
  }
  if (updates === undefined) return listTableFiles(tables, parts, part);
  return (part === undefined ? Array.from({ length: updates }, (_, index) => index + 1) : [part]).flatMap(refreshFiles);
}

export async function generate(flags: GenerateFlags): Promise<void> {
  const files = chooseFiles(flags);
  const started = performance.now();
  const write = flags.format !== 'tbl' ? writeConverted : remoteScheme(flags.output) ? uploadTbl : writeTbl;
  const db = await openSession(flags);
  try {
    const paths = await write(files, flags, interruption(), db);
    const seconds = (performance.now() - started) / 1000;
    let megabytes = 0;
    for (const path of paths) megabytes += ((await fileSystemIn(db, path).stat(path))?.size ?? 0) / 1e6;
    const count = `${paths.length} ${paths.length === 1 ? 'file' : 'files'}`;
    const place = withoutCredentials(flags.output);
    process.stderr.write(`wrote ${count} to ${place}: ${megabytes.toFixed(1)} MB in ${seconds.toFixed(1)} s\n`);
  } finally {
    await db.close();
  }
}
