import { type Cursor, readLabel } from './cursor.js';
import { unsupported } from './failures.js';

const BYTE_COLLATIONS = new Set(['c', 'posix', 'ucs_basic', 'binary']);

/** `COLLATE name`. */
export function readCollation(cursor: Cursor): 'nocase' | 'binary' {
  const keyword = cursor.next();
  const name = readLabel(cursor).text.toLowerCase();
  if (!cursor.at('.') && (name === 'nocase' || BYTE_COLLATIONS.has(name))) return name === 'nocase' ? name : 'binary';
  const hint = 'strings compare by their UTF-8 bytes, or by those of their lower case';
  throw unsupported('COLLATE with any order but "C" or NOCASE', keyword, hint);
}
