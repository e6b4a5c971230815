import { posix, sep } from 'node:path';
import { QuernError } from '../../../../planner/errors.js';
import { BOOLEAN, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import type { ScalarFunction } from '../definition.js';
import { plain, takes, takesMany } from '../signature.js';

// These take paths apart and join them as text. None looks at a file.

const SEPARATORS: ReadonlyMap<string, string> = new Map([
  ['both_slash', '/\\'],
  ['forward_slash', '/'],
  ['backslash', '\\'],
  ['system', sep],
]);

/** The characters that an option such as `'backslash'` names. By default, and for NULL, both slashes. */
export function separatorsNamed(option: string | null | undefined): string {
  const separators = SEPARATORS.get(option ?? 'both_slash');
  if (separators) return separators;
  throw new QuernError('INVALID_VALUE', `unknown path separator ${quoteValue(option ?? '')}`, {
    hint: `use ${[...SEPARATORS.keys()].join(', ')}`,
  });
}

function lastSeparator(path: string, option?: string | null): number {
  const separators = separatorsNamed(option);
  return Math.max(path.lastIndexOf(separators[0]), separators.length > 1 ? path.lastIndexOf(separators[1]) : -1);
}

function topFolder(path: string, option?: string | null): string {
  const places = [...separatorsNamed(option)].map((separator) => path.indexOf(separator)).filter((at) => at >= 0);
  return places.length === 0 ? '' : path.slice(0, Math.max(Math.min(...places), 1));
}

function folderPath(path: string, option?: string | null): string {
  const end = lastSeparator(path, option);
  return end === 0 && path.length === 1 ? path : path.slice(0, Math.max(end, 0));
}

function fileName(path: string, dropsExtension?: boolean | null, option?: string | null): string {
  const name = path.slice(lastSeparator(path, option) + 1);
  const dot = dropsExtension ? name.lastIndexOf('.') : -1;
  return dot < 0 ? name : name.slice(0, dot);
}

/** A URL's scheme and host, which `..` never leaves, and the path after them. */
function splitOrigin(path: string): readonly [origin: string, rest: string] {
  const [origin] = /^(?:[a-z][a-z\d+.-]*:\/\/[^/]*|file:(?=\/))/i.exec(path) ?? [''];
  return [origin, origin ? `/${path.slice(origin.length)}` : path];
}

function normalize(path: string): string {
  const [origin, rest] = splitOrigin(path);
  return origin + posix.normalize(rest);
}

/** As in DuckDB, an absolute path may only follow a folder that it lies in. */
function join(base: string, next: string): string {
  if (base === '') return normalize(next);
  if (!splitOrigin(next)[1].startsWith('/')) return normalize(`${base}/${next || '.'}`);
  const absolute = normalize(next);
  if (`${absolute}/`.startsWith(normalize(`${base}/`))) return absolute;
  throw new QuernError('INVALID_VALUE', `the absolute path ${quoteValue(next)} is not within ${quoteValue(base)}`);
}

/** Only a NULL path gives NULL: a NULL option means the default. */
const parsing = (
  name: string,
  signature: ScalarFunction['signature'],
  parse: (path: string, first: never, second: never) => string,
): ScalarFunction => ({
  ...plain([name], signature, (path: string | null, first: never, second: never) =>
    path === null ? null : parse(path, first, second),
  ),
  strict: false,
});

export const pathFunctions: readonly ScalarFunction[] = [
  parsing('parse_dirname', takes([VARCHAR, VARCHAR], VARCHAR, 1), topFolder),
  parsing('parse_dirpath', takes([VARCHAR, VARCHAR], VARCHAR, 1), folderPath),
  parsing('parse_filename', takes([VARCHAR, BOOLEAN, VARCHAR], VARCHAR, 1), fileName),
  parsing('parse_filename', takes([VARCHAR, VARCHAR], VARCHAR), (path, option) => fileName(path, false, option)),
  plain(['path_join'], takesMany([VARCHAR], VARCHAR), (...paths: string[]) => paths.reduce(join, '')),
];
