import { referenceTo } from '../../construct.js';
import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import { type Context, innerContext } from '../context.js';
import type { InsertTarget } from '../environment.js';
import { isContainerParameter } from '../expressions/object-parameters.js';
import { sortAndLimit } from '../queries/limit.js';
import { bindUnsorted } from '../queries/query.js';
import { planRows } from '../queries/values.js';
import { Stage } from '../stage.js';
import { bindGiven, completeRow, listedColumns } from './assignments.js';
import { withChecks } from './checks.js';

/** Each value of a plain VALUES list converts to its column's type directly, not by way of a type common to the rows. */
function plainValues({ query, byName }: syntax.Insert): syntax.Values | undefined {
  if (!query || byName || query.with || query.orderBy.length > 0 || query.limit || query.offset) return undefined;
  return query.body.kind === 'values' ? query.body : undefined;
}

function bindRows(parent: Context, node: syntax.Insert, target: InsertTarget): Query {
  const { binder } = parent;
  const { plans } = binder;
  const context = innerContext(parent, 'VALUES');
  const outputs = target.columns.map(({ name, type }) => plans.column(name, type));
  if (!node.query) return planRows(binder, outputs, [completeRow(context, target, [], [], node.span)]);

  const values = plainValues(node);
  if (values) {
    const listed = listedColumns(target, node.columns);
    const rows = values.rows.map((row) => {
      const given = row.map((item) => bindGiven(context, item));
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

export function bindInsertedRows(parent: Context, node: syntax.Insert, target: InsertTarget): Query {
  const { plan, outputs } = bindRows(parent, node, target);
  return { plan: withChecks(parent.binder, plan, target, outputs, node.span), outputs };
}
