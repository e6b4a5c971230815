import { expandMacros } from '../../../planner/bind/expand-macros.js';
import { bindTypeName } from '../../../planner/bind/index.js';
import { findSyntax, type SyntaxNode } from '../../../planner/bind/map-syntax.js';
import { internalError, QuernError, type Span } from '../../../planner/errors.js';
import { splitName } from '../../../planner/parse/index.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { BIGINT, isInteger } from '../../../planner/types.js';
import { integerRange } from '../../../planner/values/index.js';
import { type PlacedName, placedPath } from '../../catalog/names.js';
import { type CatalogObject, shownName } from '../../catalog/objects.js';
import type { SequenceOptions } from '../../catalog/sequences.js';
import { type ColumnRules, isOwned, type OwnedTable } from '../../catalog/tables.js';
import type { CatalogVersion } from '../../catalog/version.js';
import type { StatementContext } from '../context.js';
import { sequenceArgument } from '../session-functions.js';

function invalid(message: string, span: Span): QuernError {
  return new QuernError('INVALID_OPTION', message, { span });
}

/** The defaults are PostgreSQL's: a sequence runs up from 1, or down from -1, to the end of its type. */
export function sequenceOptions(statement: syntax.SequenceClauses & syntax.Located): SequenceOptions {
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

export function createSequence(context: StatementContext, statement: syntax.CreateSequence): Promise<void> {
  const { catalog, signal } = context;
  const name = catalog.newName(placedPath(statement.name), statement.temporary);
  const options = sequenceOptions(statement);
  return catalog.change([name.text], signal, async () => {
    const before = catalog.version.get('sequence', name, name.name);
    if (before) {
      if (statement.ifNotExists) return;
      const { text, span } = name;
      if (!statement.orReplace) throw new QuernError('ALREADY_EXISTS', `sequence "${text}" already exists`, { span });
      refuseIfNeeded(context, before, name, 'to start it again, call setval');
    }
    catalog.put(name, { kind: 'sequence', id: crypto.randomUUID(), options }, before);
  });
}

export function ownedTables({ catalog }: StatementContext): CatalogObject<OwnedTable>[] {
  return catalog.version.list().filter((object): object is CatalogObject<OwnedTable> => isOwned(object.definition));
}

export function uses(
  context: StatementContext,
  version: CatalogVersion,
  rules: ColumnRules,
  sequence: CatalogObject,
): boolean {
  const { session, macros, catalog } = context;
  const isUse = (node: SyntaxNode): boolean => {
    const name = node.kind === 'call' ? sequenceArgument(node) : undefined;
    return name !== undefined && version.find('sequence', splitName(name.text), catalog.searchPath) === sequence;
  };
  return findSyntax(expandMacros(rules.default, macros, session.engine.functions), isUse) !== undefined;
}

export function refuseIfNeeded(
  context: StatementContext,
  sequence: CatalogObject,
  { text, span }: PlacedName,
  hint: string,
): void {
  for (const table of ownedTables(context)) {
    const { fields, rules } = table.definition.columns;
    const index = rules.findIndex((own) => uses(context, context.catalog.version, own, sequence));
    if (index < 0) continue;
    const message = `sequence "${text}" gives the default of ${shownName(table)}.${fields[index].name}`;
    throw new QuernError('INVALID_QUERY', message, { span, hint });
  }
}

/** As in PostgreSQL, CASCADE drops the defaults that use a sequence, and leaves their tables. `version` still has it. */
export function dropDefaultsOn(context: StatementContext, sequence: CatalogObject, version: CatalogVersion): void {
  for (const table of ownedTables(context)) {
    const { columns } = table.definition;
    const rules = columns.rules.map((own) =>
      uses(context, version, own, sequence)
        ? { ...own, default: undefined, defaultText: undefined, identity: undefined }
        : own,
    );
    if (rules.every((own, index) => own === columns.rules[index])) continue;
    const next = table.definition.redefine({ ...columns, rules });
    if (!next) throw internalError('a table cannot drop a default without being written again');
    context.catalog.put(table, next, table);
  }
}
