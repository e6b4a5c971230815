import { dirname } from 'node:path';
import { QuernError } from '../../planner/errors.js';
import type { FileEntry, FolderMode } from '../contracts/file-system.js';

/** Refuses to write a folder over what is at its path, unless the mode allows that. */
export function checkFolderMode(path: string, existing: FileEntry['kind'] | undefined, mode: FolderMode): void {
  if (existing === undefined) return;
  if (existing !== 'folder') throw new QuernError('ALREADY_EXISTS', `${path} exists and is not a folder`);
  if (mode !== 'error') return;
  throw new QuernError('ALREADY_EXISTS', `the folder ${path} already exists`, {
    hint: 'set the mode to overwrite, overwrite-partitions or append',
  });
}

/** The folders whose old contents go when these files come. `.` is the output folder itself. */
export function replacedFolders(files: readonly string[], mode: FolderMode): string[] {
  if (mode === 'overwrite') return ['.'];
  return mode === 'overwrite-partitions' ? [...new Set(files.map((name) => dirname(name)))] : [];
}

export function nameTaken(path: string): QuernError {
  return new QuernError('ALREADY_EXISTS', `${path} already exists`);
}

export function checkRelativeName(name: string, folder: string): void {
  if (name.split('/').every((part) => part !== '' && part !== '.' && part !== '..')) return;
  throw new QuernError('INVALID_OPTION', `${name} is outside ${folder}`);
}
