import { referenceTo, TRUE } from '../../construct.js';
import { QuernError } from '../../errors.js';
import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import { columnsOf } from '../../traverse.js';
import { type Context, innerContext } from '../context.js';
import type { InsertTarget, Relation } from '../environment.js';
import { bindCondition } from '../expressions/expression.js';
import { lowerCase } from '../expressions/names.js';
import { Namespace } from '../namespace.js';
import { forAllColumns } from '../queries/chosen-columns.js';
import { withCommonTables } from '../queries/common-tables.js';
import { bindFrom, joinAndFilter } from '../queries/joins.js';
import { sortAndLimit } from '../queries/limit.js';
import { bindRelation } from '../queries/tables.js';
import { assignedRow } from './assignments.js';
import { type Branch, type Candidates, planChangedRows, type Target } from './changed-rows.js';
import { bindInsertedRows } from './insert.js';
import { bindMerge } from './merge.js';
import { bindAddition, bindUpsert, type Conflicts } from './upsert.js';

export type { Conflicts };

export interface ChangeTarget {
  readonly definition: InsertTarget;
  /** What the statement calls the table if it gives no alias. */
  readonly path: readonly string[];
  /** The table's columns, and then each row's identity. An INSERT without `conflicts` needs none. */
  readonly rows?: Relation;
  readonly conflicts?: Conflicts;
  /** The only columns of the table to give. By default it is all of them. */
  readonly columns?: readonly number[];
  /** An INSERT's rows, if they have been computed already. */
  readonly proposed?: Relation;
}

/** What the tables of an item of FROM are called, in lower case. */
function namesOf(table: syntax.TableExpression): string[] {
  if (table.kind === 'join') return [...namesOf(table.left), ...namesOf(table.right)];
  if (table.alias) return lowerCase([table.alias.name]);
  return table.kind === 'table' ? [lowerCase(table.path).join('.')] : [];
}

function bindSearched(context: Context, node: syntax.Update | syntax.Delete, target: Target): Candidates {
  const from = bindFrom(context, node.from);
  const own = lowerCase(node.alias ? [node.alias] : node.table).join('.');
  // SQL Server reads this as one table. As two, it would change every row.
  if (node.from.flatMap(namesOf).includes(own)) {
    throw new QuernError('AMBIGUOUS_NAME', `"${own}" is named twice: as the table to change, and among the others`, {
      span: node.span,
      hint: 'leave it out there, or give it an alias to join the table with itself',
    });
  }
  const names = new Namespace([...target.names, ...from.names.values]);
  const inner = innerContext(context, 'WHERE', names);
  const where = node.where && bindCondition(inner, forAllColumns(inner, node.where));
  const old = target.names.map(({ value }) => value);
  const row =
    node.kind === 'update' ? assignedRow({ ...inner, clause: 'SET' }, target.definition, old, node.assignments) : old;
  const branches: Branch[] = [{ when: TRUE, action: node.kind, row }];
  const plan = joinAndFilter(context.binder, [target.plan, ...from.items], where);
  return { plan, id: target.id, branches, names: (changed) => [...changed, ...from.names.values] };
}

function bindCandidates(context: Context, node: syntax.Change, change: ChangeTarget): Candidates {
  const { definition, path, conflicts, proposed } = change;
  const readTarget = (): Target => {
    const { plan, names } = bindRelation(context, change.rows as Relation, path, node.span);
    const { length } = definition.columns;
    return { definition, path, plan, names: names.slice(0, length), id: referenceTo(columnsOf(plan)[length]) };
  };
  if (node.kind === 'merge') return bindMerge(context, node, readTarget());
  if (node.kind !== 'insert') return bindSearched(context, node, readTarget());
  const stored = proposed && bindRelation(context, proposed, [], node.span).plan;
  const rows = stored ? { plan: stored, outputs: columnsOf(stored) } : bindInsertedRows(context, node, definition);
  const { onConflict } = node;
  if (!onConflict || !conflicts) return bindAddition(rows);
  return bindUpsert(context, { ...node, onConflict }, conflicts, rows, readTarget);
}

export function bindChangedRows(parent: Context, node: syntax.Change, written: ChangeTarget): Query {
  const change = node.alias ? { ...written, path: lowerCase([node.alias]) } : written;
  const rows = withCommonTables(parent, node.with, (context) => ({
    ...planChangedRows(context, node, change, bindCandidates(context, node, change)),
    slice: { offset: 0 },
    withTies: false,
  }));
  return sortAndLimit(parent.binder.plans, rows);
}
