import { droppedField } from '../../coercion.js';
import { nullOf } from '../../construct.js';
import { QuernError, type Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import type * as syntax from '../../parse/syntax.js';
import { typeName } from '../../types.js';
import { type Context, statementContext } from '../context.js';
import type { InsertTarget } from '../environment.js';
import { counted, invalidQuery } from '../errors.js';
import { bindExpression } from '../expressions/expression.js';
import { adaptContainer } from '../expressions/object-parameters.js';
import { convertRestricted } from '../expressions/restrictions.js';
import { bindRowSubquery } from '../expressions/subqueries.js';
import { relocate } from '../map-syntax.js';
import { suggestNames, unknownColumnError } from '../suggest.js';

/* How the values that a statement gives become a row of its table. */

export type TargetColumn = InsertTarget['columns'][number];

/** The target's columns in the order in which the statement gives values. */
export function listedColumns(
  target: InsertTarget,
  names: readonly { text: string; span: Span }[],
): readonly TargetColumn[] {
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

/** DEFAULT gives no value. */
export function bindGiven(context: Context, node: syntax.Expression): Expression | undefined {
  return node.kind === 'default' ? undefined : bindExpression(context, node);
}

/** The value in its column's type. Without one, it is the column's default. */
export function storedValue(
  context: Context,
  column: TargetColumn,
  given: Expression | undefined,
  span: Span,
): Expression {
  const { binder } = context;
  const value =
    given ??
    (column.default ? bindExpression(statementContext(binder), relocate(column.default, span)) : nullOf(column.type));
  try {
    const adapted = adaptContainer(value, column.type, binder.environment.timeZone);
    const dropped = droppedField(adapted.type, column.type);
    if (dropped === undefined) return convertRestricted(context, adapted, column, span, column.name);
    const message = `${typeName(column.type)} has no place for the field "${dropped}"`;
    throw new QuernError('TYPE_MISMATCH', message, { span, hint: 'add a CAST to leave it out' });
  } catch (error) {
    if (error instanceof QuernError) error.message += ` (for column "${column.name}")`;
    throw error;
  }
}

/** A value for each of the target's columns. */
export function completeRow(
  context: Context,
  target: InsertTarget,
  listed: readonly TargetColumn[],
  given: readonly (Expression | undefined)[],
  span: Span,
): Expression[] {
  if (given.length !== listed.length) {
    throw invalidQuery(`INSERT has ${counted(given.length, 'value')} for ${counted(listed.length, 'column')}`, span);
  }
  return target.columns.map((column, index) =>
    storedValue(context, column, given[listed === target.columns ? index : listed.indexOf(column)], span),
  );
}

/** The row that SET makes of `old`. */
export function assignedRow(
  context: Context,
  target: InsertTarget,
  old: readonly Expression[],
  assignments: readonly syntax.Assignment[],
): Expression[] {
  const row = [...old];
  const names = assignments.flatMap(({ columns }) => columns);
  const listed = listedColumns(target, names);
  let next = 0;
  for (const { columns, value, span } of assignments) {
    const given = value.kind === 'subquery' ? bindRowSubquery(context, value) : [bindGiven(context, value)];
    if (given.length !== columns.length) {
      const message = `SET names ${counted(columns.length, 'column')}, but the subquery gives ${given.length}`;
      throw invalidQuery(message, span);
    }
    for (const item of given) {
      const column = listed[next++];
      row[target.columns.indexOf(column)] = storedValue(context, column, item, value.span);
    }
  }
  return row;
}
