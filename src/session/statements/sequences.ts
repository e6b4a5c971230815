import { expandMacros } from '../../../planner/bind/expand-macros.js';
import { bindTypeName } from '../../../planner/bind/index.js';
import { findSyntax, type SyntaxNode } from '../../../planner/bind/map-syntax.js';
import { QuernError, type Span } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { BIGINT, isInteger } from '../../../planner/types.js';
import { integerRange } from '../../../planner/values/index.js';
import { foldCase, objectName, type PlacedName } from '../../catalog/names.js';
import { Sequence, type SequenceOptions } from '../../catalog/sequences.js';
import { type ColumnRules, StoredTable } from '../../catalog/tables.js';
import type { StatementContext } from '../context.js';
import { SEQUENCE_FUNCTIONS, sequenceName } from '../session-functions.js';

function invalid(message: string, span: Span): QuernError {
  return new QuernError('INVALID_OPTION', message, { span });
}

/** The defaults are PostgreSQL's: a sequence runs up from 1, or down from -1, to the end of its type. */
function optionsOf(statement: syntax.CreateSequence): SequenceOptions {
  const { span, cycles = false } = statement;
  const type = statement.type ? bindTypeName(statement.type) : BIGINT;
  if (!isInteger(type) || type.kind === 'hugeint') {
    throw invalid('a sequence must be SMALLINT, INTEGER or BIGINT', statement.type?.span ?? span);
  }
  const within = (
    option: string,
    literal: syntax.Literal | undefined,
    { min, max }: Pick<SequenceOptions, 'min' | 'max'>,
  ): bigint | undefined => {
    if (!literal) return undefined;
    const value = BigInt(literal.text);
    if (value < min || value > max) throw invalid(`${option} must be from ${min} to ${max}`, literal.span);
    return value;
  };
  const range = integerRange(type);
  const increment = within('INCREMENT', statement.increment, integerRange(BIGINT)) ?? 1n;
  if (increment === 0n) throw invalid('INCREMENT must not be zero', statement.increment?.span ?? span);
  const min = within('MINVALUE', statement.min, range) ?? (increment > 0n ? 1n : range.min);
  const max = within('MAXVALUE', statement.max, range) ?? (increment > 0n ? range.max : -1n);
  if (min >= max) throw invalid(`MINVALUE (${min}) must be less than MAXVALUE (${max})`, span);
  const start = within('START', statement.start, { min, max }) ?? (increment > 0n ? min : max);
  return { increment, min, max, start, cycles };
}

export function createSequence(context: StatementContext, statement: syntax.CreateSequence): void {
  const { byKey } = context.session.catalog.sequences;
  const name = objectName(statement.name);
  const { text, span } = name;
  const sequence = new Sequence(text, optionsOf(statement));
  if (byKey.has(foldCase(text))) {
    if (statement.ifNotExists) return;
    if (!statement.orReplace) throw new QuernError('ALREADY_EXISTS', `sequence "${text}" already exists`, { span });
    refuseIfNeeded(context, name, 'to start it again, call setval');
  }
  byKey.set(foldCase(text), sequence);
}

/** As in PostgreSQL, CASCADE drops the defaults that use the sequence, and leaves their tables. */
export function dropSequences(context: StatementContext, { names: paths, ifExists, cascade }: syntax.Drop): void {
  const { sequences } = context.session.catalog;
  const names = paths.map(objectName).filter(({ text }) => !ifExists || sequences.byKey.has(foldCase(text)));
  for (const name of names) {
    sequences.get(name);
    if (!cascade) refuseIfNeeded(context, name, 'add CASCADE to drop that default too');
  }
  for (const name of names) {
    for (const { table } of storedTables(context)) {
      table.rules = table.rules.map((rules) => (uses(context, rules, name) ? { ...rules, default: undefined } : rules));
    }
    sequences.byKey.delete(foldCase(name.text));
  }
}

function storedTables({ session }: StatementContext): { name: string; table: StoredTable }[] {
  return session.catalog.memory
    .list()
    .flatMap(({ name, relation: table }) => (table instanceof StoredTable ? [{ name, table }] : []));
}

function uses({ session, macros }: StatementContext, rules: ColumnRules, { text }: PlacedName): boolean {
  const isUse = (node: SyntaxNode): boolean => {
    const name = node.kind === 'call' && SEQUENCE_FUNCTIONS.has(node.name) ? node.arguments[0] : undefined;
    return name?.kind === 'literal' && foldCase(sequenceName(name.text)) === foldCase(text);
  };
  return findSyntax(expandMacros(rules.default, macros, session.engine.functions), isUse) !== undefined;
}

function refuseIfNeeded(context: StatementContext, sequence: PlacedName, hint: string): void {
  for (const { name, table } of storedTables(context)) {
    const index = table.rules.findIndex((rules) => uses(context, rules, sequence));
    if (index < 0) continue;
    const message = `sequence "${sequence.text}" gives the default of ${name}.${table.rows.schema[index].name}`;
    throw new QuernError('INVALID_QUERY', message, { span: sequence.span, hint });
  }
}
