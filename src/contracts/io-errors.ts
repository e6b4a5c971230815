import { QuernError } from '../../planner/errors.js';

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the file system is read-only',
  EMFILE: 'too many files are open',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'the name is too long',
};

/** Turns what node:fs threw into an error that names the file. */
export function ioError(action: 'read' | 'write', path: string, cause: unknown): QuernError {
  if (cause instanceof QuernError) return cause;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  const missing = action === 'read' && code === 'ENOENT';
  const text = `cannot ${action} ${path}: ${REASONS[code] ?? message}`;
  return new QuernError(missing ? 'FILE_NOT_FOUND' : 'IO_ERROR', text, { cause });
}

export function changedFileError(path: string): QuernError {
  const details = { hint: 'run the query again', data: { changedFile: path } };
  return new QuernError('IO_ERROR', `${path} changed while it was being read`, details);
}

/** Like `ioError`, for a file that was there when the query was planned. */
export function plannedFileError(path: string, cause: unknown): QuernError {
  const error = ioError('read', path, cause);
  if (error.code === 'FILE_NOT_FOUND') error.data = { changedFile: path };
  return error;
}

/** The `version` of a local file. */
export function localVersion(stats: { size: number; mtimeMs: number; ino: number }): string {
  return `${stats.ino}:${stats.size}:${stats.mtimeMs}`;
}
