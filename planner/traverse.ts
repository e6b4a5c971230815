import type { AggregateCall, Column, ColumnId, Expression, FrameBound, SortKey, WindowCall } from './expression.js';
import { mapLoopInputs } from './loops.js';
import type { Assignment, Branch, Plan, SourceColumn } from './plan.js';

/** Every `map` function here returns the very object it was given when nothing in it changed. */
type Rewrite<T> = (value: T) => T;

export function operandsOf(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'column':
    case 'literal':
    case 'variable':
      return [];
    case 'lambda':
      return [expression.body];
    case 'call':
      return expression.args;
    case 'cast':
    case 'not':
    case 'isNull':
      return [expression.operand];
    case 'compare':
      return [expression.left, expression.right];
    case 'and':
    case 'or':
    case 'coalesce':
      return expression.operands;
    case 'in':
      return [expression.operand, ...expression.list];
    case 'case':
      return [...expression.branches.flatMap(({ when, result }) => [when, result]), expression.otherwise];
  }
}

/** Adds the columns that the expression reads to `into`, and returns it. */
export function referencedColumns(expression: Expression, into: Set<ColumnId> = new Set()): Set<ColumnId> {
  if (expression.kind === 'column') into.add(expression.id);
  for (const operand of operandsOf(expression)) referencedColumns(operand, into);
  return into;
}

/** The terms of a predicate that must all be true. */
export function conjunctsOf(predicate: Expression): readonly Expression[] {
  return predicate.kind === 'and' ? predicate.operands.flatMap(conjunctsOf) : [predicate];
}

export function inputsOf(plan: Plan): readonly Plan[] {
  switch (plan.kind) {
    case 'source':
    case 'values':
    case 'reuse':
      return [];
    case 'joinWithHuge':
    case 'joinWithTiny':
      return [plan.left, plan.right];
    case 'union':
      return plan.branches.map((branch) => branch.plan);
    case 'share':
      return [plan.definition, plan.input];
    case 'mapPartition':
      return [plan.input, ...plan.broadcasts.map((feed) => feed.plan)];
    case 'loop': {
      const inputs: Plan[] = [];
      mapLoopInputs(plan, (input) => inputs[inputs.push(input) - 1]);
      return inputs;
    }
    default:
      return [plan.input];
  }
}

/** The columns that a plan gives. */
export function columnsOf(plan: Plan): readonly Column[] {
  switch (plan.kind) {
    case 'source':
      // These columns are copied into other scans, as of spilled rows, where a path would be followed a second time.
      return mapItems<Column & Partial<SourceColumn>>(plan.columns, (column) =>
        column.path || column.parts ? { id: column.id, name: column.name, type: column.type } : column,
      );
    case 'values':
    case 'union':
    case 'reuse':
    case 'mapPartition':
      return plan.columns;
    case 'sink':
      return [];
    case 'loop':
      return (plan.iteration?.solution ?? plan).columns;
    case 'cache':
    case 'filter':
    case 'sort':
    case 'first':
    case 'share':
      return columnsOf(plan.input);
    case 'project':
      return plan.outputs.map(({ column }) => column);
    case 'joinWithHuge':
    case 'joinWithTiny':
      return addColumns(plan, []);
    case 'groupAggregate':
      return [...plan.keys, ...plan.aggregates].map(({ column }) => column);
    case 'window':
      return [...columnsOf(plan.input), ...plan.functions.map(({ column }) => column)];
    case 'flatMap':
      return [...columnsOf(plan.input), plan.column, ...(plan.ordinal ? [plan.ordinal] : [])];
  }
}

/** Fills one array for a whole tree of joins, which would otherwise be copied at each of them. */
function addColumns(plan: Plan, columns: Column[]): Column[] {
  if (plan.kind !== 'joinWithHuge' && plan.kind !== 'joinWithTiny') {
    for (const column of columnsOf(plan)) columns.push(column);
    return columns;
  }
  addColumns(plan.left, columns);
  if (plan.mark) columns.push(plan.mark);
  else if (plan.type !== 'semi' && plan.type !== 'anti') addColumns(plan.right, columns);
  return columns;
}

export function mapItems<T>(items: readonly T[], rewrite: Rewrite<T>): readonly T[] {
  let changed: T[] | undefined;
  for (let index = 0; index < items.length; index++) {
    const item = rewrite(items[index]);
    if (item === items[index]) continue;
    changed ??= [...items];
    changed[index] = item;
  }
  return changed ?? items;
}

function update<T extends object>(original: T, fields: Partial<T>): T {
  for (const name in fields) if (fields[name] !== original[name]) return { ...original, ...fields };
  return original;
}

/** Rewrites the direct operands. */
export function mapOperands(expression: Expression, rewrite: Rewrite<Expression>): Expression {
  switch (expression.kind) {
    case 'column':
    case 'literal':
    case 'variable':
      return expression;
    case 'lambda':
      return update(expression, { body: rewrite(expression.body) });
    case 'call':
      return update(expression, { args: mapItems(expression.args, rewrite) });
    case 'cast':
    case 'not':
    case 'isNull':
      return update(expression, { operand: rewrite(expression.operand) });
    case 'compare':
      return update(expression, { left: rewrite(expression.left), right: rewrite(expression.right) });
    case 'and':
    case 'or':
    case 'coalesce':
      return update(expression, { operands: mapItems(expression.operands, rewrite) });
    case 'in':
      return update(expression, { operand: rewrite(expression.operand), list: mapItems(expression.list, rewrite) });
    case 'case':
      return update(expression, {
        branches: mapItems(expression.branches, (branch) =>
          update(branch, { when: rewrite(branch.when), result: rewrite(branch.result) }),
        ),
        otherwise: rewrite(expression.otherwise),
      });
  }
}

/** Rewrites the direct inputs, in the order of `inputsOf`. */
export function mapInputs(plan: Plan, rewrite: Rewrite<Plan>): Plan {
  const branch = (original: Branch): Branch => update(original, { plan: rewrite(original.plan) });
  switch (plan.kind) {
    case 'source':
    case 'values':
    case 'reuse':
      return plan;
    case 'joinWithHuge':
    case 'joinWithTiny':
      return update(plan, { left: rewrite(plan.left), right: rewrite(plan.right) });
    case 'union':
      return update(plan, { branches: mapItems(plan.branches, branch) });
    case 'share':
      return update(plan, { definition: rewrite(plan.definition), input: rewrite(plan.input) });
    case 'mapPartition':
      return update(plan, {
        input: rewrite(plan.input),
        broadcasts: mapItems(plan.broadcasts, (feed) => update(feed, { plan: rewrite(feed.plan) })),
      });
    case 'loop':
      return mapLoopInputs(plan, rewrite);
    default:
      return update(plan, { input: rewrite(plan.input) });
  }
}

function mapHolders<T extends Assignment | SortKey>(holders: readonly T[], rewrite: Rewrite<Expression>): readonly T[] {
  return mapItems(holders, (holder) => {
    const expression = rewrite(holder.expression);
    return expression === holder.expression ? holder : { ...holder, expression };
  });
}

export function mapAggregateCall(call: AggregateCall, rewrite: Rewrite<Expression>): AggregateCall {
  return update(call, {
    args: mapItems(call.args, rewrite),
    filter: call.filter && rewrite(call.filter),
    orderBy: call.orderBy && mapHolders(call.orderBy, rewrite),
  });
}

export function mapWindowCall(call: WindowCall, rewrite: Rewrite<Expression>): WindowCall {
  const bound = (edge: FrameBound): FrameBound =>
    'offset' in edge ? update(edge, { offset: rewrite(edge.offset) }) : edge;
  return update(call, {
    args: mapItems(call.args, rewrite),
    filter: call.filter && rewrite(call.filter),
    orderBy: call.orderBy && mapHolders(call.orderBy, rewrite),
    frame: update(call.frame, { start: bound(call.frame.start), end: bound(call.frame.end) }),
  });
}

/** Rewrites the node's own expressions, not those of its inputs. */
export function mapExpressions(plan: Plan, rewrite: Rewrite<Expression>): Plan {
  switch (plan.kind) {
    case 'source':
    case 'first':
    case 'union':
    case 'share':
    case 'reuse':
    case 'cache':
    case 'loop':
      return plan;
    case 'values':
      return update(plan, { rows: mapItems(plan.rows, (row) => mapItems(row, rewrite)) });
    case 'filter':
      return update(plan, { predicate: rewrite(plan.predicate) });
    case 'project':
      return update(plan, { outputs: mapHolders(plan.outputs, rewrite) });
    case 'joinWithHuge':
    case 'joinWithTiny':
      return update(plan, {
        keys: mapItems(plan.keys, (key) => update(key, { left: rewrite(key.left), right: rewrite(key.right) })),
        condition: plan.condition && rewrite(plan.condition),
      });
    case 'groupAggregate':
      return update(plan, {
        keys: mapHolders(plan.keys, rewrite),
        aggregates: mapItems(plan.aggregates, (item) => update(item, { call: mapAggregateCall(item.call, rewrite) })),
      });
    case 'sort':
      return update(plan, { keys: mapHolders(plan.keys, rewrite) });
    case 'window':
      return update(plan, {
        partitionBy: mapItems(plan.partitionBy, rewrite),
        orderBy: mapHolders(plan.orderBy, rewrite),
        functions: mapItems(plan.functions, (item) => update(item, { call: mapWindowCall(item.call, rewrite) })),
      });
    case 'flatMap':
      return update(plan, { call: update(plan.call, { args: mapItems(plan.call.args, rewrite) }) });
    case 'mapPartition': {
      const { args, broadcasts, partitioning } = plan;
      return update(plan, {
        args: mapItems(args, rewrite),
        broadcasts: mapItems(broadcasts, (feed) => update(feed, { args: mapItems(feed.args, rewrite) })),
        partitioning:
          partitioning &&
          update(partitioning, {
            by: mapItems(partitioning.by, rewrite),
            orderBy: mapHolders(partitioning.orderBy, rewrite),
          }),
      });
    }
    case 'sink':
      return update(plan, { args: mapItems(plan.args, rewrite) });
  }
}

/** The node's own expressions, not those of its inputs. */
export function expressionsOf(plan: Plan): Expression[] {
  const found: Expression[] = [];
  mapExpressions(plan, (expression) => {
    found.push(expression);
    return expression;
  });
  return found;
}

/** Puts an expression in the place of each column that `replacements` has. */
export function substituteColumns(expression: Expression, replacements: ReadonlyMap<ColumnId, Expression>): Expression {
  const substitute = (part: Expression): Expression =>
    part.kind === 'column' ? (replacements.get(part.id) ?? part) : mapOperands(part, substitute);
  return substitute(expression);
}

export function isVolatile(expression: Expression): boolean {
  return someExpression(expression, isVolatileCall);
}

function isVolatileCall(expression: Expression): boolean {
  return expression.kind === 'call' && expression.volatile === true;
}

/** Whether the expression or any part of it passes a test. It loops, as V8 is very slow to optimize such a recursion. */
export function someExpression(expression: Expression, test: (part: Expression) => boolean): boolean {
  const pending = [expression];
  for (let part = pending.pop(); part; part = pending.pop()) {
    if (test(part)) return true;
    if (part.kind !== 'column' && part.kind !== 'literal')
      for (const operand of operandsOf(part)) pending.push(operand);
  }
  return false;
}

export interface ColumnSet {
  has(id: ColumnId): boolean;
}

export function readsAny(expression: Expression, columns: ColumnSet): boolean {
  return someExpression(expression, (part) => part.kind === 'column' && columns.has(part.id));
}
