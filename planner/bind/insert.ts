import { droppedField } from '../coercion.js';
import { nullOf, referenceTo } from '../construct.js';
import { QuernError, type Span } from '../errors.js';
import type { Expression } from '../expression.js';
import type * as syntax from '../parse/syntax.js';
import type { Query } from '../plan.js';
import { typeName } from '../types.js';
import { type Context, innerContext } from './context.js';
import type { InsertTarget } from './environment.js';
import { counted, invalidQuery } from './errors.js';
import { bindExpression } from './expressions/expression.js';
import { adaptContainer, isContainerParameter } from './expressions/object-parameters.js';
import { convertRestricted } from './expressions/restrictions.js';
import { relocate } from './map-syntax.js';
import { sortAndLimit } from './queries/limit.js';
import { bindUnsorted } from './queries/query.js';
import { planRows } from './queries/values.js';
import { Stage } from './stage.js';
import { suggestNames, unknownColumnError } from './suggest.js';

type TargetColumn = InsertTarget['columns'][number];

/** The target's columns in the order in which the statement gives values. */
function listedColumns(target: InsertTarget, names: readonly { text: string; span: Span }[]): readonly TargetColumn[] {
  if (names.length === 0) return target.columns;
  const listed: TargetColumn[] = [];
  for (const { text, span } of names) {
    const column = target.columns.find(({ name }) => name.toLowerCase() === text.toLowerCase());
    if (!column) {
      const candidates = target.columns.map(({ name }) => name);
      const hint = suggestNames(text, candidates, 'columns');
      throw unknownColumnError(`table "${target.name}" has no column "${text}"`, {
        name: text,
        candidates,
        span,
        hint,
      });
    }
    if (listed.includes(column)) throw invalidQuery(`column "${text}" is given twice`, span);
    listed.push(column);
  }
  return listed;
}

/** A value for each of the target's columns, in its type. One that is not given takes its default. */
function completeRow(
  context: Context,
  target: InsertTarget,
  listed: readonly TargetColumn[],
  given: readonly (Expression | undefined)[],
  span: Span,
): Expression[] {
  if (given.length !== listed.length) {
    throw invalidQuery(`INSERT has ${counted(given.length, 'value')} for ${counted(listed.length, 'column')}`, span);
  }
  return target.columns.map((column, index) => {
    const value =
      given[listed === target.columns ? index : listed.indexOf(column)] ??
      (column.default ? bindExpression(context, relocate(column.default, span)) : nullOf(column.type));
    try {
      const adapted = adaptContainer(value, column.type, context.binder.environment.timeZone);
      const dropped = droppedField(adapted.type, column.type);
      if (dropped === undefined) return convertRestricted(context, adapted, column, span, column.name);
      const message = `${typeName(column.type)} has no place for the field "${dropped}"`;
      throw new QuernError('TYPE_MISMATCH', message, { span, hint: 'add a CAST to leave it out' });
    } catch (error) {
      if (error instanceof QuernError) error.message += ` (for column "${column.name}")`;
      throw error;
    }
  });
}

/** Each value of a plain VALUES list converts to its column's type directly, not by way of a type common to the rows. */
function plainValues({ query, byName }: syntax.Insert): syntax.Values | undefined {
  if (!query || byName || query.with || query.orderBy.length > 0 || query.limit || query.offset) return undefined;
  return query.body.kind === 'values' ? query.body : undefined;
}

export function bindInsertedRows(parent: Context, node: syntax.Insert, target: InsertTarget): Query {
  const { binder } = parent;
  const { plans } = binder;
  const context = innerContext(parent, 'VALUES');
  const outputs = target.columns.map(({ name, type }) => plans.column(name, type));
  if (!node.query) return planRows(binder, outputs, [completeRow(context, target, [], [], node.span)]);

  const values = plainValues(node);
  if (values) {
    const listed = listedColumns(target, node.columns);
    const rows = values.rows.map((row) => {
      const given = row.map((item) => (item.kind === 'default' ? undefined : bindExpression(context, item)));
      return completeRow(context, target, listed, given, {
        start: row[0].span.start,
        end: row[row.length - 1].span.end,
      });
    });
    return planRows(binder, outputs, rows);
  }

  const { span } = node.query;
  const unsorted = bindUnsorted(parent, node.query);
  const query = sortAndLimit(plans, unsorted);
  const listed = listedColumns(
    target,
    node.byName ? query.outputs.map(({ name }) => ({ text: name, span })) : node.columns,
  );
  const stage = new Stage(binder, query.plan);
  const given = query.outputs.map((column, index) => {
    const constant = unsorted.constants?.[index];
    return constant && isContainerParameter(constant) ? constant : referenceTo(column);
  });
  const row = completeRow(context, target, listed, given, span);
  const assignments = row.map((value, index) => ({ column: outputs[index], expression: stage.resolve(value) }));
  return { plan: plans.project(stage.plan, assignments), outputs };
}
