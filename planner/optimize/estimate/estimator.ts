import type { TableStatistics } from '../../catalog.js';
import type { AggregateCall, Column, ColumnId } from '../../expression.js';
import { slotsOfLoop } from '../../loops.js';
import type { FilterNode, FlatMapNode, GroupAggregateNode, JoinNode, Plan, SourceNode, UnionNode } from '../../plan.js';
import { columnsOf, conjunctsOf, inputsOf } from '../../traverse.js';
import { isInteger, sameType } from '../../types.js';
import { termsOf } from '../expressions.js';
import { keyTerms } from '../plans.js';
import { buildCost, groupCost, probeCost, widthOf } from './costs.js';
import {
  type ColumnEstimate,
  countGroups,
  type Estimate,
  estimateColumn,
  estimateExpression,
  thin,
} from './estimate.js';
import { matchRows, rowsPerLeftRow } from './matching.js';
import { restrict } from './selectivity.js';

const ROWS_PER_TABLE_FUNCTION = 100;
const ROUNDS_PER_LOOP = 10;
/** Keeps the estimate of a long chain of cross joins a finite number. */
const MAX_ROWS = 1e30;

export function clampRows(rows: number): number {
  return rows >= 1 ? Math.min(rows, MAX_ROWS) : 1;
}

/** Estimates the rows and columns of plans. Columns are worked out only when asked for. */
export class Estimator {
  private readonly statistics: (sourceId: string) => TableStatistics;
  private readonly known = new Map<Plan, Estimate>();
  private readonly slots = new Map<number, Plan>();

  constructor(statistics: (sourceId: string) => TableStatistics) {
    this.statistics = statistics;
  }

  /** Notes what the plan's `share` nodes define, so that a part of it can be estimated alone. */
  learnSlots(plan: Plan): void {
    if (plan.kind === 'share') this.slots.set(plan.slot, plan.definition);
    if (plan.kind === 'loop' && plan.iteration)
      for (const [slot, like] of slotsOfLoop(plan)) this.slots.set(slot, like);
    for (const input of inputsOf(plan)) this.learnSlots(input);
  }

  of(plan: Plan): Estimate {
    let estimate = this.known.get(plan);
    if (!estimate) {
      estimate = this.compute(plan);
      this.known.set(plan, estimate);
    }
    return estimate;
  }

  private compute(plan: Plan): Estimate {
    switch (plan.kind) {
      case 'source':
        return estimateSource(plan, this.statistics(plan.source));
      case 'values':
        return unknownColumns(plan.columns, plan.rows.length);
      case 'filter':
        return estimateFilter(plan, this.of(plan.input));
      case 'project': {
        const input = this.of(plan.input);
        const column = (id: ColumnId): ColumnEstimate | undefined => {
          const output = plan.outputs.find((assignment) => assignment.column.id === id);
          return output && estimateExpression(output.expression, input);
        };
        return { ...input, column: remembered(column) };
      }
      case 'joinWithHuge':
      case 'joinWithTiny':
        return estimateJoin(plan, this.of(plan.left), this.of(plan.right));
      case 'groupAggregate':
        return estimateGroups(plan, this.of(plan.input));
      case 'sort':
      case 'first':
        return materialized(this.of(plan.input), plan.limit);
      case 'union':
        return estimateUnion(
          plan,
          plan.branches.map((branch) => this.of(branch.plan)),
        );
      case 'window':
        return withColumns(
          materialized(this.of(plan.input)),
          plan.functions.map(({ column }) => column),
          1,
        );
      case 'flatMap':
        return withColumns(
          this.of(plan.input),
          [plan.column, ...(plan.ordinal ? [plan.ordinal] : [])],
          seriesLength(plan) ?? ROWS_PER_TABLE_FUNCTION,
        );
      case 'mapPartition':
        return unknownColumns(plan.columns, this.of(plan.input).rows * plan.fanout);
      case 'sink':
        return unknownColumns([], 0);
      case 'share':
        this.slots.set(plan.slot, plan.definition);
        return this.of(plan.input);
      case 'reuse': {
        const definition = this.slots.get(plan.slot);
        if (!definition) return unknownColumns(plan.columns, ROWS_PER_TABLE_FUNCTION);
        const rows = this.of(definition);
        const origin = { rows: rows.rows };
        const column = (id: ColumnId): ColumnEstimate | undefined => {
          const own = plan.columns.find((candidate) => candidate.id === id);
          return own && { ...(rows.column(own.of) ?? estimateColumn(own.type, origin)), scanRows: rows.rows };
        };
        return { rows: rows.rows, work: 0, column };
      }
      case 'cache':
        return materialized(this.of(plan.input));
      case 'loop': {
        const { rows } = this.of((plan.iteration?.solution ?? plan).initial.plan);
        return unknownColumns(columnsOf(plan), plan.iteration ? rows : rows * ROUNDS_PER_LOOP);
      }
    }
  }
}

function remembered(column: Estimate['column']): Estimate['column'] {
  const found = new Map<ColumnId, ColumnEstimate | undefined>();
  return (id) => {
    if (!found.has(id)) found.set(id, column(id));
    return found.get(id);
  };
}

function estimateSource({ columns }: SourceNode, statistics: TableStatistics): Estimate {
  const origin = { rows: clampRows(statistics.rows) };
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    const own = columns.find((candidate) => candidate.id === id);
    if (!own) return undefined;
    const known = (own.path ?? []).reduce((struct, step) => struct?.fields?.[step], statistics.columns?.[own.index]);
    return { ...estimateColumn(own.type, origin, known), scanRows: origin.rows };
  };
  return { rows: origin.rows, work: 0, column: remembered(column) };
}

function unknownColumns(columns: readonly Column[], rows: number): Estimate {
  return withColumns({ rows: clampRows(rows), work: 0, column: () => undefined }, columns, 1);
}

function withColumns(input: Estimate, added: readonly Column[], rowsPerRow: number): Estimate {
  const origin = { rows: clampRows(input.rows * rowsPerRow) };
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    const own = added.find((candidate) => candidate.id === id);
    return own ? estimateColumn(own.type, origin) : input.column(id);
  };
  return { rows: origin.rows, work: input.work, column };
}

/** The length of a series of integers whose bounds and step are constants. */
function seriesLength({ call: { name, args }, column }: FlatMapNode): number | undefined {
  if ((name !== 'generate_series' && name !== 'range') || !isInteger(column.type)) return undefined;
  const numbers = args.map((argument) => (argument.kind === 'literal' ? Number(argument.value) : Number.NaN));
  const [start, stop, step = 1] = numbers.length === 1 ? [0, ...numbers] : numbers;
  const steps = (stop - start) / step;
  if (!Number.isFinite(steps)) return undefined;
  return name === 'range' ? Math.ceil(steps) : Math.floor(steps) + 1;
}

/** The output of an operator that key filters do not pass. */
function materialized(input: Estimate, limit = Infinity): Estimate {
  const rows = clampRows(Math.min(input.rows, limit));
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    const found = input.column(id);
    return found && { ...thin(found, input.rows, rows / input.rows), scanRows: undefined };
  };
  return { rows, work: 0, column };
}

function estimateFilter(node: FilterNode, input: Estimate): Estimate {
  const { selectivity, confined } = restrict(conjunctsOf(node.predicate), input);
  const rows = clampRows(input.rows * selectivity);
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    const own = confined.get(id);
    const found = own?.column ?? input.column(id);
    if (!found) return undefined;
    const before = Math.max(rows, input.rows * (own?.selectivity ?? 1));
    const thinned = thin(found, before, rows / before);
    return node.input.kind === 'source' ? { ...thinned, scanRows: rows } : thinned;
  };
  return { rows, work: input.work, column: remembered(column) };
}

function estimateJoin(node: JoinNode, left: Estimate, right: Estimate): Estimate {
  const matching = matchRows(left, right, [...keyTerms(node), ...termsOf(node.condition)]);
  const keepsRight = node.type === 'right' || node.type === 'full';
  // Join ordering sees all the tables at once, so where it has left an estimate, that one is better.
  const rows = clampRows(
    node.estimatedRows ?? Math.max(left.rows * rowsPerLeftRow(node.type, matching), keepsRight ? right.rows : 0),
  );
  const dropsUnmatched = node.type === 'inner' || node.type === 'semi';
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    if (id === node.mark?.id) return { ...estimateColumn(node.mark.type, { rows }), trueFraction: matching.matched };
    const fromLeft = left.column(id);
    const found = fromLeft ?? right.column(id);
    if (!found) return undefined;
    if (!fromLeft && node.type === 'left') return { ...found, nullFraction: 1 - matching.matched, scanRows: undefined };
    const side = fromLeft ? left : right;
    const position = matching.keys.findIndex((key) => {
      const own = fromLeft ? key.left : key.right;
      return own.kind === 'column' && own.id === id;
    });
    if (position < 0 || !dropsUnmatched) return thin(found, side.rows, rows / side.rows);
    const [a, b] = matching.pairs[position];
    const distinct = Math.min(a.distinct, b.distinct, rows);
    return { ...found, domain: Math.min(a.domain, b.domain), distinct, isMeasured: a.isMeasured || b.isMeasured };
  };
  const smaller = Math.min(left.rows, right.rows);
  const work = left.work + right.work + smaller * buildCost(smaller, 1) + rows * probeCost(smaller);
  return { rows, work, column: remembered(column) };
}

function estimateGroups(node: GroupAggregateNode, input: Estimate): Estimate {
  const keys = node.keys.map(({ expression }) => estimateExpression(expression, input));
  const origin = { rows: countGroups(keys, input.rows) };
  const keysById = new Map(node.keys.map((key, position) => [key.column.id, keys[position]]));
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    const key = keysById.get(id);
    if (key) return { ...key, distinct: Math.min(key.distinct, origin.rows) };
    const aggregate = node.aggregates.find((candidate) => candidate.column.id === id);
    if (!aggregate) return undefined;
    const bounds = aggregateValues(aggregate.column, aggregate.call, input, input.rows / origin.rows);
    return { ...estimateColumn(aggregate.column.type, origin), ...bounds };
  };
  const keyWidth = node.keys.reduce((width, { column: key }) => width + widthOf(key.type), 0);
  return { rows: origin.rows, work: input.work + input.rows * groupCost(origin.rows, keyWidth), column };
}

/** Where most groups' values lie, which is what HAVING is judged against. */
function aggregateValues(
  result: Column,
  call: AggregateCall,
  input: Estimate,
  groupSize: number,
): Partial<ColumnEstimate> {
  if (call.name === 'count') return { min: 1, max: 2 * groupSize };
  if (call.args.length !== 1) return {};
  const argument = estimateExpression(call.args[0], input);
  // The value comes from one of the group's rows, so together with the keys it is a composite key of their table.
  if (call.name === 'min' || call.name === 'max') return { ...argument, scanRows: undefined };
  const { min, max } = argument;
  if (min === undefined || max === undefined) return {};
  if (call.name === 'sum') return { min: Math.min(min, min * groupSize), max: Math.max(max, max * groupSize) };
  return sameType(result.type, call.args[0].type) ? { min, max } : {};
}

function estimateUnion(node: UnionNode, branches: readonly Estimate[]): Estimate {
  const origin = { rows: clampRows(branches.reduce((sum, { rows }) => sum + rows, 0)) };
  const column = (id: ColumnId): ColumnEstimate | undefined => {
    const position = node.columns.findIndex((candidate) => candidate.id === id);
    if (position < 0) return undefined;
    const { type } = node.columns[position];
    const parts = branches.flatMap((branch, index) => branch.column(node.branches[index].columns[position]) ?? []);
    if (parts.length < branches.length || !parts.every(({ isMeasured }) => isMeasured))
      return estimateColumn(type, origin);
    // Branches that draw on the same values, such as the same years, overlap: the bounds then cap the count.
    const distinct = parts.reduce((sum, part) => sum + part.distinct, 0);
    const min = parts.reduce((least, part) => Math.min(least, part.min ?? -Infinity), Infinity);
    const max = parts.reduce((greatest, part) => Math.max(greatest, part.max ?? Infinity), -Infinity);
    return estimateColumn(type, origin, Number.isFinite(max - min) ? { distinct, min, max } : { distinct });
  };
  return { rows: origin.rows, work: 0, column: remembered(column) };
}
