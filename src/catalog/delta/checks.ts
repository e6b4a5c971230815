import { findSyntax } from '../../../planner/bind/map-syntax.js';
import { QuernError } from '../../../planner/errors.js';
import { parseExpression } from '../../../planner/parse/index.js';
import { sqlString } from '../../../planner/sql-string.js';
import { type AddFile, fileKey } from '../../lakehouse/delta/log/actions.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { columnsOf } from '../../lakehouse/delta/write/definition.js';
import { type Invariant, invariantsOf } from '../../lakehouse/delta/write/invariants.js';
import { type ConstraintCheck, checkApart, checkDistinct, checkNotNull } from '../constraints.js';
import type { SharedSource } from '../shared-source.js';
import type { Key } from '../tables.js';
import { countRows, rowsOf } from './rows.js';

/** Spark reads a backslash in a string as an escape, and a word in double quotes as a string. */
function fromSpark(sql: string): string {
  const escapes: Readonly<Record<string, string>> = {
    n: '\n',
    r: '\r',
    t: '\t',
    b: '\b',
    0: '\0',
    '%': '\\%',
    _: '\\_',
  };
  const unescaped = (text: string): string =>
    text.replace(/\\(?:u([\da-f]{4})|(.))/gis, (_, code: string | undefined, character: string) =>
      code ? String.fromCharCode(Number.parseInt(code, 16)) : (escapes[character] ?? character),
    );
  return sql.replace(/`[^`]*`|'(?:[^'\\]|\\.|'')*'|"(?:[^"\\]|\\.)*"|\//gs, (token) => {
    // Spark's division always has a fraction.
    if (token === '/') return '* 1.0 /';
    if (token[0] === '`') return token;
    const text = unescaped(
      token[0] === "'"
        ? token.slice(1, -1).replace(/\\.|''/gs, (pair) => (pair === "''" ? "\\'" : pair))
        : token.slice(1, -1),
    );
    return sqlString(text);
  });
}

/** The text comes from a file, so it must be one expression that reads nothing but the row. */
async function checkInvariant(check: ConstraintCheck, invariant: Invariant, added: SharedSource): Promise<void> {
  const { caller, name, span } = check;
  const sql = fromSpark(invariant.sql);
  let isViolated: boolean;
  try {
    if (findSyntax(parseExpression(sql), ({ kind }) => kind === 'query' || kind === 'parameter'))
      throw new QuernError('UNSUPPORTED', 'it has a subquery or a parameter');
    const query = `SELECT 1 FROM added WHERE (${sql}\n) IS NOT TRUE`;
    isViolated = (await caller.firstRow(query, new Map([['added', added]]), span)) !== undefined;
  } catch (cause) {
    const codes = ['SYNTAX_ERROR', 'UNSUPPORTED', 'UNKNOWN_FUNCTION', 'UNKNOWN_COLUMN', 'TYPE_MISMATCH'];
    if (!(cause instanceof QuernError && codes.includes(cause.code))) throw cause;
    throw new QuernError('UNSUPPORTED', `cannot check ${invariant.name} of "${name}": ${cause.message}`, {
      span,
      cause,
    });
  }
  if (isViolated)
    throw new QuernError('CONSTRAINT_VIOLATION', `a row violates ${invariant.name} of "${name}"`, { span });
}

export async function checkInvariants(check: ConstraintCheck, table: DeltaSnapshot, rows: SharedSource): Promise<void> {
  for (const invariant of invariantsOf(table)) await checkInvariant(check, invariant, rows);
}

/** Whether the statistics leave it open that the column has a NULL. */
function mayHaveNulls(files: readonly AddFile[], name: string): boolean {
  return files.some(({ partitionValues, stats }) =>
    Object.hasOwn(partitionValues, name)
      ? partitionValues[name] === null
      : JSON.parse(stats as string).nullCount[name] !== 0,
  );
}

/** Throws unless the new files, which are among the table's, keep its log's constraints and those that were declared. */
export async function checkNewFiles(
  check: ConstraintCheck,
  table: DeltaSnapshot,
  files: readonly AddFile[],
  keys: readonly Key[] = [],
): Promise<void> {
  const doubtful = columnsOf(table).flatMap(({ name, notNull }, column) =>
    notNull && mayHaveNulls(files, name) ? [column] : [],
  );
  const invariants = invariantsOf(table);
  if (files.length === 0 || doubtful.length + invariants.length + keys.length === 0) return;
  const { signal } = check.caller;
  const added = await rowsOf(table, { files, signal });
  if (doubtful.length > 0) await checkNotNull(check, doubtful, added);
  await checkInvariants(check, table, added);
  const own = new Set(files.map(fileKey));
  const others = keys.length > 0 ? [...table.files].flatMap(([key, file]) => (own.has(key) ? [] : [file])) : [];
  const existing = others.length > 0 && (await rowsOf(table, { files: others, signal }));
  for (const key of keys) {
    if (countRows(files) > 1) await checkDistinct(check, key, added);
    if (existing) await checkApart(check, key, added, existing);
  }
}
