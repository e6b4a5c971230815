import {
  choose,
  compare,
  integerLiteral,
  isNull,
  not,
  nullOf,
  referenceTo,
  TRUE,
  textLiteral,
} from '../../construct.js';
import type { Column, Expression, SortKey } from '../../expression.js';
import { selectOf } from '../../parse/select.js';
import type * as syntax from '../../parse/syntax.js';
import type { Plan, Query } from '../../plan.js';
import { INTEGER, type SqlType, VARCHAR } from '../../types.js';
import { type Context, innerContext } from '../context.js';
import type { InsertTarget } from '../environment.js';
import { mapSyntax } from '../map-syntax.js';
import { type NamedValue, Namespace, namedColumn } from '../namespace.js';
import { bindSelectList } from '../queries/select-list.js';
import { Stage } from '../stage.js';
import type { ChangeTarget } from './change.js';
import { withChecks } from './checks.js';

/** What a statement does to the rows for which `when` holds, unless an earlier branch has taken them. */
export type Branch = { readonly when: Expression } & (
  | { readonly action: 'nothing' }
  /** `row` is the row as RETURNING sees it: the new one, or the one that is deleted. */
  | { readonly action: 'insert' | 'update' | 'delete'; readonly row: readonly Expression[] }
);

/** The table that a statement changes, in its plan. */
export interface Target {
  readonly definition: InsertTarget;
  /** The lower-case path by which the statement knows it. */
  readonly path: readonly string[];
  readonly plan: Plan;
  readonly names: readonly NamedValue[];
  readonly id: Expression;
}

/** Any statement that changes rows, as a MERGE whose join has been planned. */
export interface Candidates {
  readonly plan: Plan;
  /** NULL where the table has no such row yet. */
  readonly id: Expression;
  readonly branches: readonly Branch[];
  /** What RETURNING can name, given the table's columns as they are afterwards. */
  readonly names: (changed: readonly NamedValue[]) => readonly NamedValue[];
  readonly order?: readonly SortKey[];
}

/** The table of `merge_action`. No SQL text can spell it. */
const MERGE = '\0merge';

function withActionAsColumn(items: readonly syntax.SelectItem[]): readonly syntax.SelectItem[] {
  return mapSyntax(items, (node) => {
    if (node.kind !== 'call' || node.name !== 'merge_action' || node.arguments.length > 0) return undefined;
    const { span } = node;
    return { kind: 'column', path: [MERGE, node.name].map((text) => ({ text, quote: 'none', span })), span };
  });
}

/** Numbers each row by its branch, and drops those that nothing is done to. */
function chooseBranches(stage: Stage, { binder: { plans } }: Context, branches: readonly Branch[]): Expression {
  if (branches.length === 1 && branches[0].action !== 'nothing') {
    if (branches[0].when !== TRUE) stage.filter([branches[0].when]);
    return integerLiteral(0, INTEGER);
  }
  const numbered = branches.map(({ when, action }, index) => ({
    when,
    result: action === 'nothing' ? nullOf(INTEGER) : integerLiteral(index, INTEGER),
  }));
  const choice = stage.resolve({ kind: 'case', type: INTEGER, branches: numbered, otherwise: nullOf(INTEGER) });
  const assignment = plans.assign('clause', choice);
  const branch = referenceTo(assignment.column);
  const actsOnAll = branches.at(-1)?.when === TRUE && branches.every(({ action }) => action !== 'nothing');
  stage.plan = plans.filter(plans.extend(stage.plan, [assignment]), actsOnAll ? [] : [not(isNull(branch))]);
  return branch;
}

/** Gives the columns that `bindChange` describes. */
export function planChangedRows(
  context: Context,
  node: syntax.Change,
  { definition, path, columns }: ChangeTarget,
  candidates: Candidates,
): Query & { readonly order: readonly SortKey[] } {
  const { binder } = context;
  const { plans } = binder;
  const stage = new Stage(binder, candidates.plan);
  const chosen = chooseBranches(stage, context, candidates.branches);
  const acting = candidates.branches.flatMap((branch, index) =>
    branch.action === 'nothing' ? [] : [{ ...branch, when: compare('=', chosen, integerLiteral(index, INTEGER)) }],
  );
  const byBranch = (type: SqlType, pick: (branch: (typeof acting)[number]) => Expression): Expression =>
    acting
      .map((branch) => ({ when: branch.when, result: pick(branch) }))
      .reduceRight<Expression | undefined>(
        (rest, { when, result }) => (!rest || rest === result ? result : choose(when, result, rest)),
        undefined,
      ) ?? nullOf(type);
  const compute = (values: readonly { name: string; value: Expression }[]): Column[] => {
    const assignments = values.map(({ name, value }) => plans.assign(name, stage.resolve(value)));
    stage.plan = plans.extend(stage.plan, assignments);
    return assignments.map(({ column }) => column);
  };
  const [id, action, ...row] = compute([
    { name: 'row_id', value: candidates.id },
    { name: 'merge_action', value: byBranch(VARCHAR, (branch) => textLiteral(branch.action.toUpperCase())) },
    ...definition.columns.map(({ name, type }, index) => ({ name, value: byBranch(type, ({ row }) => row[index]) })),
  ]);

  // The checks of an INSERT's rows have been planned with those rows.
  const makesRows = acting.some((branch) => branch.action === 'update' || node.kind === 'merge');
  const isDeleted = acting.some((branch) => branch.action === 'delete')
    ? compare('=', referenceTo(action), textLiteral('DELETE'))
    : undefined;
  if (makesRows) stage.plan = withChecks(binder, stage.plan, definition, row, node.span, isDeleted);

  const outputs =
    node.kind === 'delete'
      ? [id]
      : [id, ...(node.kind === 'merge' ? [action] : []), ...(columns?.map((index) => row[index]) ?? row)];
  if (node.returning) {
    const names = [...candidates.names(row.map((column) => namedColumn(column, path)))];
    if (node.kind === 'merge') names.push({ ...namedColumn(action, [MERGE]), hidden: true });
    const items = node.kind === 'merge' ? withActionAsColumn(node.returning) : node.returning;
    const inner = innerContext(context, 'RETURNING', new Namespace(names));
    outputs.push(...compute(bindSelectList(inner, selectOf(items, node.span))));
  }
  return { plan: stage.plan, outputs, order: candidates.order ?? [] };
}
