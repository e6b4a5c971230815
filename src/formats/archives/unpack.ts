import { QuernError } from '../../../planner/errors.js';
import type { InputFile } from '../../contracts/format.js';
import type { FoundFile } from '../files/find-files.js';
import type { Input } from '../files/inputs.js';
import { WILDCARD } from '../files/listing-pass.js';
import { checkArchivedTables } from '../files/table-folders.js';
import { Expansion } from './expansion.js';
import { zipFormat } from './format.js';
import { isAttributeFile, matchMembers, memberPath } from './member-folder.js';

export interface Unpacking {
  /** Puts bytes in a temporary file. That has a name of its own, so a member's name never reaches the disk. */
  copy(chunks: AsyncIterable<Uint8Array>, path: string): Promise<InputFile>;
  /** Which of the members that were found are data. */
  select(found: readonly FoundFile[]): readonly FoundFile[];
  readonly signal?: AbortSignal;
}

interface Member {
  /** How many bytes are still to be decompressed. */
  readonly size: number;
  extract(path: string): Promise<InputFile>;
}

/** By their paths in the archive. */
type Members = Map<string, Member>;

function refused(problem: string): Member {
  const hint = 'name the other files with a glob, or unpack the archive first';
  return {
    size: 0,
    extract: (path) => Promise.reject(new QuernError('UNSUPPORTED', `${path} is ${problem}`, { hint })),
  };
}

async function zipMembers(file: InputFile, expansion: Expansion, copy?: Unpacking['copy']): Promise<Members> {
  const members: Members = new Map();
  for (const { name, size, isLink, stream } of await (await import('./zip.js')).listZip(file, expansion)) {
    const path = memberPath(name);
    if (members.has(path)) members.set(path, refused('in its archive twice'));
    else if (isLink || !copy) members.set(path, refused('a symbolic link, which is not followed'));
    else members.set(path, { size, extract: (shown) => copy(stream(), shown) });
  }
  return members;
}

/** A tar archive can be read only in order, so the members that `inside` may match are copied as they pass. */
async function tarMembers(
  file: InputFile,
  expansion: Expansion,
  inside: string,
  copy?: Unpacking['copy'],
): Promise<Members> {
  const [fixed] = memberPath(inside).split(WILDCARD);
  const members: Members = new Map();
  let all: Promise<Members> | undefined;
  /** A hard link that is wanted may lead to a member that has passed. */
  const passed = (path: string): Member => ({
    size: 0,
    async extract(shown) {
      all ??= tarMembers(file, expansion.anew(), '', copy);
      return ((await all).get(path) as Member).extract(shown);
    },
  });
  for await (const { name, sameAs, special, stream } of (await import('./tar.js')).readTar(file, expansion)) {
    let path = memberPath(name);
    // A later member replaces one of its name, unless the two are alike only because they are not UTF-8.
    if (members.has(path)) path = path.replace('\ufffd', `\ufffd${members.size}`);
    if (special) members.set(path, refused(`${special}, which is not supported in an archive`));
    else if (sameAs !== undefined) members.set(path, members.get(memberPath(sameAs)) ?? refused('a link to nothing'));
    else if (!copy || isAttributeFile(path)) members.set(path, refused('a link to no data'));
    else if (!path.startsWith(fixed)) members.set(path, passed(path));
    else {
      const kept = await copy(stream(), path);
      members.set(path, { size: 0, extract: async (shown) => ({ ...kept, path: shown }) });
    }
  }
  return members;
}

async function findMembers(
  { file, format }: Input,
  inside: string,
  { copy, signal }: Partial<Unpacking>,
): Promise<{ found: FoundFile[]; members: Members; expansion: Expansion }> {
  const expansion = new Expansion(file, signal);
  const members = await (format === zipFormat
    ? zipMembers(file, expansion, copy)
    : tarMembers(file, expansion, inside, copy));
  const paths = [...members.keys()].filter((path) => path !== '' && !isAttributeFile(path));
  return { found: await matchMembers(file.path, paths, inside), members, expansion };
}

/** The members that `inside` finds. Nothing is copied. */
export async function listArchive(archive: Input, inside: string, signal?: AbortSignal): Promise<FoundFile[]> {
  return (await findMembers(archive, inside, { signal })).found;
}

/** Temporary copies of the data files that `inside` finds. Every checksum has been tested before a row is read. */
export async function unpack(archive: Input, inside: string, unpacking: Unpacking): Promise<InputFile[]> {
  const { found, members, expansion } = await findMembers(archive, inside, unpacking);
  const chosen = unpacking.select(found).map(({ entry: { path } }) => {
    return { path, member: members.get(path.slice(archive.file.path.length + 1)) as Member };
  });
  const names = chosen.map(({ path }) => path.slice(archive.file.path.length + 1));
  if (names[0] !== memberPath(inside)) checkArchivedTables(archive.file.path, members.keys(), names);
  expansion.checkSize(chosen.reduce((sum, { member }) => sum + member.size, 0));
  const files: InputFile[] = [];
  // One at a time, so that neighbours come from one read of the archive.
  for (const { path, member } of chosen) files.push(await member.extract(path));
  return files;
}
