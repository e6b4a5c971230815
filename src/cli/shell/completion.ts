import { readdirSync, statSync } from 'node:fs';
import type { CompleterResult } from 'node:readline';
import { readDraft } from '../../../planner/parse/draft.js';
import { RESERVED_WORDS } from '../../../planner/parse/keywords.js';
import type { Token } from '../../../planner/parse/lexer.js';
import { foldCase } from '../../catalog/names.js';
import { FunctionRegistry } from '../../engine/functions/registry.js';
import type { Quern } from '../../session/quern.js';
import { COMMANDS } from './commands.js';
import { describeFile, describeTable, spell, tableNames } from './names.js';

const KEYWORDS = [
  ...RESERVED_WORDS,
  ...`analyze between bigint boolean by cast copy cube current date decimal describe double drop exclude exists explain
  filter first following full grouping insert integer interval last left nulls offset over partition preceding primary
  range recursive replace right rollup rows set show summarize tables timestamp unbounded values varchar view`.split(
    /\s+/,
  ),
];
const BEFORE_TABLE = new Set(['from', 'join', 'into', 'table', 'describe', 'summarize', 'copy']);
/** The prompt must not hang on a slow file. Its columns are then not offered. */
const LOOK_UP = { timeout: 5000 };
/** With no table named yet, the columns of all are offered, unless there are more tables than this. */
const MAX_TABLES_UNNAMED = 32;

/** `statement` is the text before the cursor, from the statement's first line. `after` is the rest of the line. */
export async function complete(db: Quern, statement: string, after: string): Promise<CompleterResult> {
  if (statement.trimStart().startsWith('.')) return completeCommand(db, statement.trimStart());
  const { tokens, openAt } = readDraft(statement);
  if (openAt !== undefined && statement[openAt] === "'") return completePath(statement.slice(openAt + 1));
  const last = tokens.at(-1);
  const start = openAt ?? (last?.kind === 'word' && last.end === statement.length ? last.start : statement.length);
  const typed = statement.slice(start);
  const [previous, qualifier] = tokens.filter(({ end }) => end <= start).reverse();
  const tables = await tableNames(db);
  if (BEFORE_TABLE.has(previous?.key)) return matching(typed, spellings(tables, typed));

  const around = [...tokens, ...readDraft(after.replace(/^[^\s,)]*/, '')).tokens];
  const named = relationsIn(around, tables);
  if (previous?.key === '.' && qualifier) {
    const meant = named.filter(({ names }) => names.includes(foldCase(qualifier.text)));
    return matching(typed, spellings(await columnsOf(db, meant), typed));
  }
  const searched = named.length > 0 || tables.length > MAX_TABLES_UNNAMED ? named : tables.map(tableRelation);
  const columns = spellings(await columnsOf(db, searched), typed);
  if (typed === '') return matching(typed, columns);
  const words = [...KEYWORDS, ...functionNames()].map((word) => (/[a-z]/.test(typed) ? word : word.toUpperCase()));
  return matching(typed, [...columns, ...spellings(tables, typed), ...words]);
}

function matching(typed: string, candidates: readonly string[]): CompleterResult {
  const fits = (name: string): boolean => foldCase(name).startsWith(foldCase(typed)) && !/\p{Cc}/u.test(name);
  // Of spellings that differ only in case, the first one stays.
  const found = new Map(
    candidates
      .filter(fits)
      .reverse()
      .map((name) => [foldCase(name), name]),
  );
  const names = [...found.values()].sort();
  // The editor puts the matches' common start in the place of what was typed, so it must not be shorter.
  const agree = names.every((name) => name.startsWith(names[0].slice(0, typed.length)));
  return [agree ? names : names.map((name) => typed + name.slice(typed.length)), typed];
}

function spellings(names: readonly string[], typed: string): string[] {
  return names.map((name) => (typed.startsWith('"') ? `"${name.replaceAll('"', '""')}"` : spell(name)));
}

function functionNames(): string[] {
  const registry = new FunctionRegistry();
  const kinds = ['scalar', 'aggregate', 'window', 'table'] as const;
  return kinds.flatMap((kind) => registry.names(kind)).filter((name) => /^[a-z]\w*$/.test(name));
}

interface Relation {
  readonly kind: 'table' | 'file';
  readonly text: string;
  /** What may stand before a dot and a column, in folded case. */
  readonly names: readonly string[];
}

function tableRelation(text: string): Relation {
  return { kind: 'table', text, names: [foldCase(text)] };
}

/** The tables and local files that the text mentions, each with the word after it, which may be its alias. */
function relationsIn(tokens: readonly Token[], tables: readonly string[]): Relation[] {
  return tokens.flatMap(({ kind, text }, index): Relation[] => {
    const alias = tokens[index + (tokens[index + 1]?.key === 'as' ? 2 : 1)];
    const names = [text, alias?.text ?? ''].map(foldCase);
    if (kind !== 'string')
      return tables.some((table) => foldCase(table) === names[0]) ? [{ kind: 'table', text, names }] : [];
    return BEFORE_TABLE.has(tokens[index - 1]?.key) && isStored(text) ? [{ kind: 'file', text, names }] : [];
  });
}

/** Describing a pipe would use it up. */
function isStored(path: string): boolean {
  const found = statSync(path, { throwIfNoEntry: false });
  return found !== undefined && (found.isFile() || found.isDirectory());
}

async function columnsOf(db: Quern, relations: readonly Relation[]): Promise<string[]> {
  const lookUps = relations.map(({ kind, text }) =>
    kind === 'table' ? describeTable(db, [text], LOOK_UP) : describeFile(db, text, LOOK_UP),
  );
  const outcomes = await Promise.allSettled(lookUps);
  return outcomes
    .flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []))
    .map((column) => column.column_name);
}

function completePath(typed: string): CompleterResult {
  const cut = Math.max(typed.lastIndexOf('/'), typed.lastIndexOf('\\')) + 1;
  const start = typed.slice(cut);
  const names = readdirSync(typed.slice(0, cut) || '.', { withFileTypes: true })
    .filter(({ name }) => name.startsWith(start) && (start !== '' || !name.startsWith('.')))
    .map((entry) => entry.name.replaceAll("'", "''") + (entry.isDirectory() ? '/' : ''));
  return matching(start, names);
}

async function completeCommand(db: Quern, line: string): Promise<CompleterResult> {
  const [, name, argument] = /^(\S*)(?:\s+(.*))?$/s.exec(line) ?? [];
  if (argument === undefined) return matching(name, [...COMMANDS.keys()]);
  const choices = COMMANDS.get(name)?.choices ?? [];
  if (choices === 'paths') return completePath(argument);
  return matching(argument, choices === 'tables' ? await tableNames(db) : choices);
}
