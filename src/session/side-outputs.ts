import { basename, posix, sep } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import { ScannedTable } from '../catalog/tables.js';
import type { FileEntry } from '../contracts/file-system.js';
import { remoteScheme, splitUrl, withoutCredentials } from '../contracts/urls.js';
import { destinationOf } from '../filesystems/confined.js';
import { plainPath } from '../filesystems/local.js';
import type { FileSource } from '../formats/files/api.js';
import { findFiles } from '../formats/files/find-files.js';
import { mapFiles } from '../formats/files/map-files.js';
import { isRejectsFile, Rejects } from '../formats/files/rejects.js';
import type { StatementContext } from './context.js';
import { fileSystemsOf } from './files.js';
import { storeOf } from './stores.js';

/*
 * A side output is a file beside a statement's rows: its rejected rows, or a report such as the command line's plan.
 * A result may replace the file that it came from, but a side output replaces no data.
 */

type Caller = Pick<StatementContext, 'session' | 'signal'>;

export interface SideOutput {
  readonly path: string;
  readonly kind: 'rejects file' | 'report' | 'output';
}

/** The same text for every spelling of a path or URL, with `/` between its parts. */
export async function placeOf(location: string): Promise<string> {
  const url = splitUrl(location);
  if (!url) return (await destinationOf(plainPath(location))).replaceAll(sep, '/');
  const path = posix.normalize(`/${url.path}/`).slice(0, -1);
  return `${url.scheme.replace(/^s3[an]$/, 's3')}://${url.authority.toLowerCase()}${path}`;
}

function refusal({ path, kind }: SideOutput, problem: string): QuernError {
  const hint = `give the ${kind} a path of its own`;
  return new QuernError('INVALID_OPTION', `the ${kind} ${withoutCredentials(path)} ${problem}`, { hint });
}

/** The file that a side output would replace. A device or a pipe is only written to. */
async function replacedBy({ session, signal }: Caller, { path }: SideOutput): Promise<FileEntry | undefined> {
  const files = fileSystemsOf(session, signal)(path);
  const entry = await files.stat(files.publicPath?.(path) ?? path);
  return entry?.kind === 'file' ? entry : undefined;
}

/** Throws if a side output would replace one of these files. */
export async function checkSpares(
  caller: Caller,
  output: SideOutput,
  inputs: readonly (Pick<FileEntry, 'path'> & Partial<FileEntry>)[],
): Promise<void> {
  const replaced = await replacedBy(caller, output);
  if (!replaced) return;
  const place = await placeOf(replaced.path);
  await mapFiles(inputs, async ({ path, version }) => {
    // A server has many names, and a mounted file two. A local file's version holds its inode, and so tells hard links.
    const mayBeAlias = basename(path) === basename(replaced.path) || !(remoteScheme(path) ?? remoteScheme(place));
    if ((mayBeAlias && version && version === replaced.version) || (await placeOf(path)) === place) {
      throw refusal(output, `would replace the input ${path}`);
    }
  });
}

/** Throws if a side output would replace a file of these tables. One may be a table of the rows that were rejected. */
export async function checkSparesTables(caller: Caller, output: SideOutput, tables: readonly unknown[]): Promise<void> {
  const { session, signal } = caller;
  const locations = tables
    .flatMap((table) => (table instanceof ScannedTable ? table.locations : []))
    .filter((path) => !storeOf(session, path) && !remoteScheme(path) === !remoteScheme(output.path));
  const replaced = locations.length > 0 ? await replacedBy(caller, output) : undefined;
  const resolve = fileSystemsOf(session, signal);
  if (!replaced || (output.kind === 'rejects file' && (await isRejectsFile(resolve(output.path), replaced)))) return;
  // A table whose files cannot be found is reported when it is read.
  const found = await mapFiles(locations, (path) => findFiles(resolve(path), path).catch(() => []));
  const entries = found.flat().map(({ entry }) => entry);
  await checkSpares(caller, output, entries);
}

/** Throws if one of the two would replace the other, or if readers of an output folder would take it for data. */
async function checkApart(output: SideOutput, others: readonly string[]): Promise<void> {
  const place = await placeOf(output.path);
  for (const other of others) {
    const root = await placeOf(other);
    const isData = place.startsWith(`${root}/`) && !/\/[._][^=/]*(?:\/|$)/.test(place.slice(root.length));
    if (place === root || isData) {
      throw refusal(
        output,
        `${isData ? 'lies among the files of' : 'is also'} the output ${withoutCredentials(other)}`,
      );
    }
  }
}

/** Throws unless the side outputs of a statement that reads `sources` and writes `results` replace no data. */
export async function checkSideOutputs(
  caller: Caller,
  sources: readonly Pick<FileSource, 'files' | 'rejects'>[],
  results: readonly string[],
): Promise<void> {
  const { catalog, reports, scripts, confinement } = caller.session;
  const read = await Promise.all(sources.map(({ files }) => files?.('all') ?? []));
  const inputs = [...read.flat(), ...scripts.map((path) => ({ path }))];
  const tables = catalog.version.list('table').map(({ definition }) => definition);
  const rejects = new Set(sources.flatMap((source) => source.rejects?.path ?? []));
  const outputs: SideOutput[] = [
    ...[...rejects].map((path) => ({ path, kind: 'rejects file' as const })),
    ...reports.map((path) => ({ path, kind: 'report' as const })),
  ];
  for (const output of outputs) {
    await confinement?.check(output.path, 'write');
    await checkSpares(caller, output, inputs);
    await checkSparesTables(caller, output, tables);
    await checkApart(output, output.kind === 'report' ? results : [...results, ...reports]);
  }
}

/** Tables that name one rejects file share it. Those inside the folders `notWithin` are left for later. */
export async function writeRejects(sources: readonly FileSource[], notWithin: readonly string[] = []): Promise<void> {
  const byPlace = new Map<string, Rejects[]>();
  for (const { rejects } of sources) {
    if (rejects?.path === undefined) continue;
    const place = await placeOf(rejects.path);
    byPlace.set(place, [...(byPlace.get(place) ?? []), rejects]);
  }
  const roots = await Promise.all(notWithin.map(placeOf));
  for (const [place, logs] of byPlace) {
    if (!roots.some((root) => place.startsWith(`${root}/`))) await Rejects.write(logs);
  }
}
