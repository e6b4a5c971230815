import { hasSmallParts, inTwoRounds } from '../bind/lower/two-rounds.js';
import { passThrough, referenceTo } from '../construct.js';
import { internalError } from '../errors.js';
import type { AggregateCall, Column, Expression, Invocation, SortKey } from '../expression.js';
import { compareByKeys, keyOf } from '../keys/expressions.js';
import { hasKeyedText, needsKey } from '../keys/key-type.js';
import type { Assignment, Branch, GroupAggregateNode, LoopNode, Plan, WindowNode } from '../plan.js';
import { isVolatile, mapExpressions, mapItems } from '../traverse.js';
import { someType } from '../types.js';
import type { OptimizerContext } from './context.js';
import { extend, project, rewriteUp, UNNUMBERED } from './plans.js';

/**
 * `ORDER BY j` for a JSON `j` becomes `ORDER BY comparison_key(j)`, and `GROUP BY j` groups by that key and gives each
 * group's first `j`. `keys/key-type.ts` says which values have keys. Unlike the other passes, this one is needed for the
 * right answer. It runs before them, so that they, the operators and the sources can all compare bytes.
 */
export function applyComparisonKeys(plan: Plan, context: OptimizerContext): Plan {
  return rewriteUp(plan, (original) => {
    const node = mapExpressions(original, compareByKeys);
    switch (node.kind) {
      case 'sort':
        return node.keys.some(isKeyed) ? { ...node, keys: sortByKeys(node.keys) } : node;
      case 'joinWithHuge':
      case 'joinWithTiny':
        return { ...node, keys: node.keys.map((key) => ({ ...key, left: keyOf(key.left), right: keyOf(key.right) })) };
      case 'groupAggregate':
        return groupByKeys(node, context);
      case 'window':
        return new KeyedInput(context).window(node);
      case 'loop':
        return node.distinct ? recurByKeys(node, context) : node;
      case 'mapPartition': {
        // The function finds where its groups end by `compareDatums`, so the rows must come in that order.
        const { partitioning } = node;
        if (!partitioning) return node;
        const key = (value: Expression): Expression => (hasKeyedText(value.type) ? value : keyOf(value));
        const orderBy = partitioning.orderBy.map((item) => ({ ...item, expression: key(item.expression) }));
        return { ...node, partitioning: { ...partitioning, by: partitioning.by.map(key), orderBy } };
      }
      default:
        return node;
    }
  });
}

function isKeyed({ expression }: SortKey | Assignment): boolean {
  return needsKey(expression.type);
}

function sortByKeys(keys: readonly SortKey[]): readonly SortKey[] {
  return mapItems(keys, (key) => (isKeyed(key) ? { ...key, expression: keyOf(key.expression) } : key));
}

/** JSON's keys are costly, so where the aggregates allow it a first round groups by spelling and leaves few to make. */
function groupByKeys(node: GroupAggregateNode, context: OptimizerContext): Plan {
  const isJson = ({ column }: Assignment): boolean => someType(column.type, ({ kind }) => kind === 'json');
  const merges = node.aggregates.every(({ column, call }) => hasSmallParts(call) && !needsKey(column.type));
  const rounds = merges && node.keys.some(isJson) && inTwoRounds(context.plans, node.aggregates);
  if (!rounds) return new KeyedInput(context).group(node);
  const spelt = node.keys.map(({ column, expression }) => assign(context, column.name, expression));
  const input = { ...node, id: UNNUMBERED, keys: spelt, aggregates: rounds.partials };
  const keys = node.keys.map(({ column }, index) => ({ column, expression: referenceTo(spelt[index].column) }));
  return extend(new KeyedInput(context).group({ ...node, input, keys, aggregates: rounds.merges }), rounds.results);
}

/** The aggregates that choose a row by their second argument. */
const PICKS_BY_KEY = /^(?:ordered_)?arg_m(?:in|ax)/;
/** Those that only tell the values of their first argument apart. */
const COUNTS_BY_KEY = /^(?:approx_count_distinct|distinct_count|distinct_sketch)$/;

/** Rewrites one node that reads some values twice: as they are, and for their keys. */
class KeyedInput {
  private readonly computed: Assignment[] = [];

  constructor(private readonly context: OptimizerContext) {}

  group(node: GroupAggregateNode): Plan {
    const aggregates = node.aggregates.map(({ column, call }) => ({ column, call: this.aggregate(call) }));
    const keys = node.keys.map((key) => {
      if (!isKeyed(key)) return key;
      const value = this.repeatable(key.expression);
      aggregates.push({ column: key.column, call: this.invoke('first', [value]) });
      return assign(this.context, key.column.name, keyOf(value));
    });
    return { ...node, input: extend(node.input, this.computed), keys, aggregates };
  }

  window(node: WindowNode): Plan {
    const functions = node.functions.map(({ column, call }) => ({ column, call: this.aggregate(call) }));
    const [partitionBy, orderBy] = [node.partitionBy.map(keyOf), sortByKeys(node.orderBy)];
    return { ...node, input: extend(node.input, this.computed), partitionBy, orderBy, functions };
  }

  /** An aggregate that sees all of a group's values compares them itself, also for its DISTINCT. */
  private aggregate<Call extends AggregateCall>(original: Call): Call {
    const call = original.orderBy ? { ...original, orderBy: sortByKeys(original.orderBy) } : original;
    const { name, args } = call;
    if (/^m(?:in|ax)(?:_n)?$/.test(name) && needsKey(args[0].type)) {
      const value = this.repeatable(args[0]);
      return { ...call, ...this.invoke(`arg_${name}`, [value, keyOf(value), ...args.slice(1)]) };
    }
    const compared = PICKS_BY_KEY.test(name) ? 1 : COUNTS_BY_KEY.test(name) ? 0 : undefined;
    if (compared === undefined || !needsKey(args[compared].type)) return call;
    return { ...call, ...this.invoke(name, args.with(compared, keyOf(args[compared]))) };
  }

  private invoke(name: string, args: readonly Expression[]): Invocation {
    const signature = this.context.functions.resolve('aggregate', name, args);
    if (!signature) throw internalError(`${name} does not take a comparison key`);
    return { name: signature.name, overload: signature.overload, args };
  }

  private repeatable(value: Expression): Expression {
    if (!isVolatile(value)) return value;
    const assignment = assign(this.context, 'value', value);
    this.computed.push(assignment);
    return referenceTo(assignment.column);
  }
}

function assign(context: OptimizerContext, name: string, expression: Expression): Assignment {
  return { column: context.freshColumn({ name, type: expression.type }), expression };
}

/** The loop's rows get columns for the keys, and the values that have keys become its last, which it only carries. */
function recurByKeys(node: LoopNode, context: OptimizerContext): Plan {
  if (!node.columns.some(({ type }) => needsKey(type))) return node;
  const withKeys = (columns: readonly Column[]): Assignment[] => [
    ...columns.map((column) => assign(context, column.name, keyOf(referenceTo(column)))),
    ...columns.filter(({ type }) => needsKey(type)).map((column) => assign(context, column.name, referenceTo(column))),
  ];
  const branch = ({ plan, columns }: Branch): Branch => {
    const outputs = withKeys(node.columns.map((column, index) => ({ ...column, id: columns[index] })));
    return { plan: project(plan, outputs), columns: outputs.map(({ column }) => column.id) };
  };
  const carried = node.columns.filter(({ type }) => needsKey(type));
  const compared = node.columns.map((column) =>
    needsKey(column.type) ? assign(context, column.name, keyOf(referenceTo(column))).column : column,
  );
  const [initial, step] = [branch(node.initial), branch(node.step)];
  const loop = { ...node, columns: [...compared, ...carried], initial, step, comparedColumns: compared.length };
  return project(loop, node.columns.map(passThrough));
}
