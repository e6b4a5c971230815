import { allOf, choose, coalesce, FALSE, isNull, not, referenceTo, TRUE, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { VARCHAR } from '../../types.js';
import { type Context, innerContext } from '../context.js';
import type { InsertTarget } from '../environment.js';
import { counted, invalidQuery } from '../errors.js';
import { convert } from '../expressions/conversion.js';
import { bindCondition, bindExpression } from '../expressions/expression.js';
import { type NamedValue, Namespace } from '../namespace.js';
import { bindTableExpression, joinTables } from '../queries/joins.js';
import { assignedRow, bindGiven, completeRow, listedColumns, storedValue, type TargetColumn } from './assignments.js';
import type { Branch, Candidates, Target } from './changed-rows.js';
import { refuseWhere } from './checks.js';

/** The table's column for each of the source's, for `UPDATE SET *`, `INSERT BY NAME` and their like. */
function pairedColumns(
  definition: InsertTarget,
  source: readonly NamedValue[],
  by: 'name' | 'position' | undefined,
  span: Span,
): readonly TargetColumn[] {
  const names = source.map(({ name }) => ({ text: name, span }));
  if (by === 'name') return listedColumns(definition, names);
  const { columns } = definition;
  if (source.length !== columns.length) {
    const message = `the source has ${counted(source.length, 'column')}, but "${definition.name}" has ${columns.length}`;
    throw invalidQuery(message, span, 'write BY NAME, or list the columns');
  }
  // DuckDB pairs these by position and Spark by name, so either guess would swap some users' values.
  const places = columns.map(({ name }) => names.findIndex(({ text }) => text.toLowerCase() === name.toLowerCase()));
  if (!by && !places.includes(-1) && places.some((place, index) => place !== index)) {
    const message = `the source has the columns of "${definition.name}" in another order`;
    throw invalidQuery(message, span, 'write BY NAME or BY POSITION after UPDATE or INSERT');
  }
  return columns;
}

function bindAction(
  context: Context,
  { action, span }: syntax.MergeClause,
  when: Expression,
  { definition, names }: Target,
  source: readonly NamedValue[],
): Branch {
  const { binder } = context;
  const old = names.map(({ value }) => value);
  switch (action.kind) {
    case 'nothing':
      return { when, action: 'nothing' };
    case 'fail': {
      const written = action.message && convert(binder, bindExpression(context, action.message), VARCHAR, span);
      const message = coalesce(...(written ? [written] : []), textLiteral('a row reached the ERROR action of MERGE'));
      return { when: not(refuseWhere(binder, when, message, span, 'error')), action: 'nothing' };
    }
    case 'remove':
      return { when, action: 'delete', row: old };
    case 'assign':
      return { when, action: 'update', row: assignedRow(context, definition, old, action.assignments) };
    case 'add': {
      const listed = action.values.length === 0 ? [] : listedColumns(definition, action.columns);
      const given = action.values.map((value) => bindGiven(context, value));
      return { when, action: 'insert', row: completeRow(context, definition, listed, given, span) };
    }
    case 'assignAll':
    case 'addAll': {
      const listed = pairedColumns(definition, source, action.by, span);
      const row = definition.columns.map((column, index) => {
        const given = source[listed.indexOf(column)]?.value;
        return given || action.kind === 'addAll' ? storedValue(context, column, given, span) : old[index];
      });
      return { when, action: action.kind === 'addAll' ? 'insert' : 'update', row };
    }
  }
}

/** The join keeps a side's unmatched rows only if some clause acts on them. */
export function bindMerge(context: Context, node: syntax.Merge, target: Target): Candidates {
  const { plans } = context.binder;
  const { on, using, clauses, span } = node;
  const actsOn = (rows: syntax.MergeClause['rows']): boolean =>
    clauses.some((clause) => clause.rows === rows && clause.action.kind !== 'nothing');
  const [keepsSource, keepsTarget] = [actsOn('sourceOnly'), actsOn('targetOnly')];
  const type = keepsSource ? (keepsTarget ? 'full' : 'right') : keepsTarget ? 'left' : 'inner';
  const source = bindTableExpression(context, node.source, []);
  const marker = plans.assign('in_source', TRUE);
  const marked = keepsTarget ? { ...source, plan: plans.extend(source.plan, [marker]) } : source;
  const join = { type, right: node.source, natural: false, on, using, span } as const;
  const joined = joinTables(context, join, target, marked, []);

  const lacksTarget = keepsSource ? isNull(target.id) : FALSE;
  const lacksSource = keepsTarget ? isNull(referenceTo(marker.column)) : FALSE;
  const isMatched = allOf([lacksTarget, lacksSource].filter((test) => test !== FALSE).map(not));
  const kinds = {
    matched: { test: isMatched, names: joined.names },
    sourceOnly: { test: lacksTarget, names: source.names },
    targetOnly: { test: lacksSource, names: target.names },
  };
  const sourceColumns = new Namespace(source.names).visible();
  const branches = clauses.map((clause) => {
    const { test, names } = kinds[clause.rows];
    const inner = innerContext(context, 'WHEN', new Namespace(names));
    const condition = clause.condition && bindCondition(inner, clause.condition);
    // A condition must not be computed, and perhaps fail, for the rows of another kind.
    const when = !condition ? test : test === TRUE ? condition : choose(test, condition, FALSE);
    return bindAction(inner, clause, when, target, sourceColumns);
  });
  const usingNames = new Set(using.map(({ text }) => text.toLowerCase()));
  const returned = source.names.map((named) =>
    usingNames.has(named.name.toLowerCase()) ? { ...named, merged: true } : named,
  );
  return { plan: joined.plan, id: target.id, branches, names: (changed) => [...returned, ...changed] };
}
