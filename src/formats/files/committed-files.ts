import { basename } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { pause } from '../../contracts/abort.js';
import { APPENDED_NAME, JOURNAL_FOLDER, mayBeCommitted, WRITTEN_NAME } from '../../contracts/commit-names.js';
import type { FileEntry, FileSystem } from '../../contracts/file-system.js';
import { joinUrl, splitUrl } from '../../contracts/urls.js';
import { Corrections } from './corrections.js';
import { type Lister, ListingPass, type Sighting } from './listing-pass.js';
import { mapFiles } from './map-files.js';

/*
 * Listing takes time, and a whole commit may come and go during it. So files are listed, then the journals are read,
 * and then files are listed again. If both passes agree, those were the files when the journals were read.
 */

const PATIENCE_MILLISECONDS = 60_000;
/** A file that a commit replaces is missing for a moment, so it is looked for a few times. */
const ROUNDS_TO_MISS = 4;
/** After so many, other programs' files that keep changing are taken for those programs' doing, and not a commit's. */
const STRICT_ROUNDS = 3;

/** A path, folder or glob, and its file system. */
export interface Place {
  readonly location: string;
  readonly fileSystem: FileSystem;
  /** If the location names archives: a member, folder or glob in them. */
  readonly inside?: string;
}

export type Find<Found> = (lister: Lister, place: Place) => Promise<readonly Found[]>;

export interface Committed<Found> {
  /** For each place. */
  readonly found: readonly (readonly Found[])[];
  /** Present if a killed commit was met. */
  recover?(): Promise<void>;
  /** Present if the places are on one server, and no commit was under way. */
  settled?(): Sighting | undefined;
}

/** The places that one server, with one set of credentials, holds. */
interface Server {
  readonly fileSystem: FileSystem;
  /** Where commits are looked for. It only grows. */
  readonly watched: Set<string>;
  pass: ListingPass;
  corrections?: Corrections;
}

function isMissing(error: unknown): error is QuernError {
  return error instanceof QuernError && error.code === 'FILE_NOT_FOUND';
}

function appendOf({ path }: FileEntry): string | undefined {
  return APPENDED_NAME.exec(basename(path))?.[1];
}

function isOurs(entry: FileEntry): boolean {
  return appendOf(entry) !== undefined || WRITTEN_NAME.test(basename(entry.path));
}

/**
 * The files on which two passes agree, or undefined. A busy folder is hardly ever the same twice, but an append's files
 * can be told by their names. One that the first pass met was over before the second began, which therefore has all of
 * it. A later one is left out, and so are the files that other programs have added. With `isLenient`, those may have
 * changed or removed their files too.
 */
function agreed<Found extends { readonly entry: FileEntry }>(
  first: readonly (readonly Found[])[],
  second: readonly (readonly Found[])[],
  isLenient: boolean,
): (readonly Found[])[] | undefined {
  const appends = new Set(first.flatMap((found) => found.flatMap(({ entry }) => appendOf(entry) ?? [])));
  const kept: (readonly Found[])[] = [];
  for (const [index, found] of second.entries()) {
    const before = new Map(first[index].map(({ entry }) => [entry.path, entry]));
    const now = new Map(found.map(({ entry }) => [entry.path, entry.version]));
    const gone = [...before.values()].filter(({ path, kind, version }) => kind === 'file' && now.get(path) !== version);
    if (gone.some((entry) => !isLenient || isOurs(entry))) return undefined;
    if (found.some(({ entry: { path } }) => !before.has(path) && WRITTEN_NAME.test(basename(path)))) return undefined;
    const files = found.filter(({ entry }) => before.has(entry.path) || appends.has(appendOf(entry) ?? ''));
    if (files.length === 0 && before.size > 0) return undefined;
    kept.push(files);
  }
  return kept;
}

/** What `find` gives at some places, with each commit in all of them whole or not at all. It writes nothing. */
export async function findCommitted<Found extends { readonly entry: FileEntry }>(
  places: readonly Place[],
  find: Find<Found>,
  signal?: AbortSignal,
): Promise<Committed<Found>> {
  const servers = new Map<string, Server>();
  const homes = places.map(({ location, fileSystem }) => {
    const url = splitUrl(location);
    const key = url ? joinUrl({ ...url, path: '' }) : '';
    const server: Server = servers.get(key) ?? { fileSystem, watched: new Set(), pass: new ListingPass() };
    servers.set(key, server);
    return server;
  });
  const all = [...servers.values()];
  const look = (): Promise<(readonly Found[])[] | QuernError> => {
    const lookAt = (place: Place, index: number): Promise<readonly Found[]> => {
      const { pass, corrections } = homes[index];
      const stored = pass.through(place.fileSystem);
      return find(corrections?.over(stored) ?? stored, place);
    };
    return mapFiles(places, lookAt, signal).catch((error: unknown) =>
      isMissing(error) ? error : Promise.reject(error),
    );
  };

  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  for (let round = 0, misses = 0; ; round++) {
    for (const server of all) Object.assign(server, { pass: new ListingPass(), corrections: undefined });
    let first = await look();
    const watching: Server[] = [];
    for (const server of all.filter(({ pass }) => pass.mayHaveMetCommit)) {
      for (const place of server.pass.places()) server.watched.add(place);
      const unfinished = await server.fileSystem.unfinishedCommits?.([...server.watched]);
      server.corrections = unfinished && new Corrections(server.fileSystem, unfinished);
      if (unfinished) watching.push(server);
    }
    if (watching.some(({ corrections }) => !corrections?.isEmpty)) first = await look();
    if (watching.length === 0) return first instanceof QuernError ? Promise.reject(first) : { found: first };

    const earlier = watching.map(({ pass }) => pass);
    for (const server of watching) server.pass = new ListingPass(server.pass);
    const second = await look();
    const unwatched = watching.flatMap(({ pass, watched }) => {
      const met = pass.places().filter((place) => !watched.has(place));
      for (const place of met) watched.add(place);
      return met.filter((place) => basename(place) !== JOURNAL_FOLDER);
    });
    const isSteady = unwatched.length === 0 && watching.every(({ pass }, index) => pass.isInStepWith(earlier[index]));
    if (isSteady && first instanceof QuernError && second instanceof QuernError) {
      if (++misses === ROUNDS_TO_MISS || !places.some(({ location }) => mayBeCommitted(location))) throw second;
    } else if (isSteady && !(first instanceof QuernError) && !(second instanceof QuernError)) {
      const found = agreed(first, second, round >= STRICT_ROUNDS);
      const recoveries = watching.flatMap(({ corrections }) => corrections?.unfinished.recover ?? []);
      const recover = async (): Promise<void> => void (await Promise.all(recoveries.map((recovery) => recovery())));
      const isQuiet = all.length === 1 && all[0].corrections?.isEmpty && recoveries.length === 0;
      const settled = isQuiet ? () => all[0].pass.settled() : undefined;
      if (found) return { found, recover: recoveries.length > 0 ? recover : undefined, settled };
    }
    if (Date.now() > deadline) {
      const { location, fileSystem } = places[0];
      const message = `${fileSystem.publicPath?.(location) ?? location} kept changing while its files were being listed`;
      throw new QuernError('IO_ERROR', message, { hint: 'run the query again when fewer writers are at work' });
    }
    await pause(Math.min(round, 8), signal);
  }
}
