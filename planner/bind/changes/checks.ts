import { choose, coalesce, compare, FALSE, integerLiteral, referenceTo, TRUE, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Column, Expression } from '../../expression.js';
import type { Plan } from '../../plan.js';
import { VARCHAR } from '../../types.js';
import { castTo } from '../casts.js';
import { type Binder, innerContext, statementContext } from '../context.js';
import type { Check, InsertTarget } from '../environment.js';
import { unsupported } from '../errors.js';
import { bindCondition } from '../expressions/expression.js';
import { findSyntax, relocate } from '../map-syntax.js';
import { Namespace, namedColumn } from '../namespace.js';
import { Stage } from '../stage.js';

const MAX_SHOWN_CHARACTERS = 60;

/** A BOOLEAN that is true, unless `isBroken` holds for the row, which ends the statement. */
export function refuseWhere(
  { plans }: Binder,
  isBroken: Expression,
  message: Expression,
  span: Span,
  refusal: 'constraint_violation' | 'error' = 'constraint_violation',
): Expression {
  return choose(isBroken, castTo(plans.call(refusal, [message], span), TRUE.type), TRUE);
}

function describe({ plans }: Binder, table: string, { name, text }: Check, read: readonly Column[]): Expression {
  const values = read.flatMap((column, index) => {
    const shown = plans.call('left', [castTo(referenceTo(column), VARCHAR), integerLiteral(MAX_SHOWN_CHARACTERS)]);
    return [textLiteral(`${index === 0 ? ' with' : ','} ${column.name} = `), coalesce(shown, textLiteral('NULL'))];
  });
  const broken = textLiteral(` violates the constraint "${name}" of "${table}": CHECK (${text})`);
  return plans.call('concat', [textLiteral('a row'), ...values, broken]);
}

/**
 * The same rows, which fail if one breaks a CHECK of the table. Every statement's new rows pass through here, so no
 * kind of table has to enforce them. `row` has the table's columns, and no row for which `isExempt` holds is tested.
 */
export function withChecks(
  binder: Binder,
  input: Plan,
  target: InsertTarget,
  row: readonly Column[],
  span: Span,
  isExempt?: Expression,
): Plan {
  if (!target.checks?.length) return input;
  const columns = row.map((column, index) => ({ ...column, name: target.columns[index].name }));
  const names = new Namespace(columns.map((column) => namedColumn(column, [target.name.toLowerCase()])));
  const context = innerContext(statementContext(binder), 'CHECK', names);
  const stage = new Stage(binder, input);
  const terms = target.checks.map((check) => {
    const condition = relocate(check.expression, span);
    if (findSyntax(condition, ({ kind }) => kind === 'query')) throw unsupported('a subquery in CHECK', span);
    const holds = binder.quotedStrings.within(condition, () => bindCondition(context, condition));
    const ids = binder.deferred.columnsReadBy([holds]);
    const read = columns.filter(({ id }) => ids.has(id));
    const isBroken = compare('isNotDistinct', holds, FALSE);
    const term = refuseWhere(binder, isBroken, describe(binder, target.name, check, read), span);
    return stage.resolve(isExempt ? choose(isExempt, TRUE, term) : term);
  });
  return terms.reduce((plan, term) => binder.plans.filter(plan, [term]), stage.plan);
}
