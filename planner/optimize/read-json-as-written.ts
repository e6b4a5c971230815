import { choose, integerLiteral, isNull, not, passThrough, referenceTo, textLiteral } from '../construct.js';
import { internalError } from '../errors.js';
import type { Column, ColumnId, Expression } from '../expression.js';
import { fieldAccess, fieldOf } from '../fields.js';
import type { FlatMapNode, Plan, Query, SourceColumn, SourceNode } from '../plan.js';
import {
  columnsOf,
  expressionsOf,
  mapExpressions,
  mapInputs,
  mapOperands,
  referencedColumns,
  someExpression,
} from '../traverse.js';
import { isNested, JSON_TYPE, listOf, type StructType } from '../types.js';
import { OptimizerContext, type OptimizerOptions } from './context.js';
import { DomainTwins, type Twins } from './domain-twins.js';
import { castTo } from './expressions.js';
import { columnIdsOf, project, someNode } from './plans.js';
import { asFields, callOf } from './read-json-as-fields.js';

/** The index under which a source gives one of its columns as the JSON that its files have, if it can. */
export type WrittenIndex = (source: string, index: number) => number | undefined;

/**
 * Where a nested column of a JSON file is used as JSON, as in `cart ? 'coupon'`, the file's own text takes its place. A
 * struct cannot tell a missing key from a null, nor keep the spelling of numbers and times. The text comes as a twin
 * column, which follows the nested one through projections, joins, unions, subqueries and `unnest`.
 * This decides what a query means, so it runs even when the optimizer is off.
 */
export function readJsonAsWritten(query: Query, options: OptimizerOptions, writtenIndex: WrittenIndex): Query {
  const scansWritten = (node: Plan): boolean =>
    node.kind === 'source' &&
    node.columns.some(({ index, type }) => isNested(type) && writtenIndex(node.source, index) !== undefined);
  const makesJson = (node: Plan): boolean => expressionsOf(node).some((part) => someExpression(part, isCastToJson));
  if (!someNode(query.plan, scansWritten) || !someNode(query.plan, makesJson)) return query;
  const context = new OptimizerContext(query.plan, options);
  // A first pass with every twin finds those that are read.
  const domains = new DomainTwins();
  const trial = new TwinAdder(context, writtenIndex, domains);
  const { plan } = trial.visit(query.plan);
  const read = trial.readColumns();
  if (domains.isSound && [...domains.entrances].some((id) => read.has(id))) return { ...query, plan };
  return { ...query, plan: new TwinAdder(context, writtenIndex, undefined, read).visit(query.plan).plan };
}

function isCastToJson(expression: Expression): expression is Expression & { kind: 'cast' } {
  return expression.kind === 'cast' && expression.type.kind === 'json' && isNested(expression.operand.type);
}

/** Whether the text that `asFields` gives for `->>` is just what the file has. */
function keepsSpelling(text: Expression): boolean {
  if (text.kind === 'cast') return text.operand.type.kind === 'bigint' || text.operand.type.kind === 'boolean';
  return text.kind === 'call' && text.type.kind === 'varchar' && text.name !== '->>';
}

class TwinAdder {
  private readonly read = new Set<ColumnId>();
  /** For each column with a twin: the columns whose twins it is made of. */
  private readonly origins = new Map<ColumnId, ColumnId[]>();
  private readonly ofShares = new Map<number, Twins>();

  constructor(
    private readonly context: OptimizerContext,
    private readonly writtenIndex: WrittenIndex,
    /** Without it, no twin enters a correlated subquery. */
    private readonly domains?: DomainTwins,
    private readonly wanted?: ReadonlySet<ColumnId>,
  ) {}

  readColumns(): Set<ColumnId> {
    for (const id of this.read) for (const origin of this.origins.get(id) ?? []) this.read.add(origin);
    return this.read;
  }

  visit(given: Plan): { plan: Plan; twins: Twins } {
    const below = new Map<ColumnId, Column>();
    const withInputs = mapInputs(given, (input) => {
      const { plan, twins } = this.visit(input);
      if (given.kind === 'share' && input === given.definition) this.ofShares.set(given.slot, twins);
      else for (const [id, twin] of twins) below.set(id, twin);
      return plan;
    });
    const added = new Map<ColumnId, Column>();
    const node = mapExpressions(withInputs, (expression) => this.rewrite(expression, below));
    const plan = this.withTwins(node, below, added);
    const ids = columnIdsOf(plan);
    return { plan, twins: new Map([...below, ...added].filter(([, twin]) => ids.has(twin.id))) };
  }

  private withTwins(node: Plan, below: Twins, added: Map<ColumnId, Column>): Plan {
    const twinOf = (column: Column, origins: Iterable<ColumnId>): Column[] => {
      if (!isNested(column.type) || this.wanted?.has(column.id) === false) return [];
      const twin = this.context.freshColumn({ name: `${column.name}::JSON`, type: JSON_TYPE });
      this.origins.set(column.id, [...(this.origins.get(column.id) ?? []), ...origins]);
      added.set(column.id, twin);
      return [twin];
    };
    switch (node.kind) {
      case 'source':
        return { ...node, columns: [...node.columns, ...this.scannedTwins(node, (column) => twinOf(column, []))] };
      case 'project': {
        const outputs = node.outputs.flatMap(({ column, expression }) => {
          const written = this.writtenOf(expression, below);
          if (!written) return [];
          const [twin] = twinOf(column, referencedColumns(expression));
          if (twin && written.kind === 'column') this.domains?.copied(twin, [written]);
          return twin ? [{ column: twin, expression: written }] : [];
        });
        return { ...node, outputs: [...node.outputs, ...outputs] };
      }
      case 'reuse': {
        const columns = node.columns.flatMap((column) => {
          const defined = this.ofShares.get(node.slot)?.get(column.of);
          const [twin] = defined ? twinOf(column, [column.of]) : [];
          if (!defined || !twin) return [];
          this.domains?.reused(twin, defined, column, node.isDomain);
          return [{ ...twin, of: defined.id }];
        });
        return { ...node, columns: [...node.columns, ...columns] };
      }
      case 'union': {
        const carried = node.columns.flatMap((column, position) => {
          const ids = node.branches.map(({ columns }) => columns[position]);
          const [twin] = ids.every((id) => below.has(id)) ? twinOf(column, ids) : [];
          if (twin)
            this.domains?.copied(
              twin,
              ids.map((id) => below.get(id) as Column),
            );
          return twin ? [{ twin, position }] : [];
        });
        const branches = node.branches.map(({ plan, columns }) => ({
          plan,
          columns: [...columns, ...carried.map(({ position }) => (below.get(columns[position]) as Column).id)],
        }));
        return { ...node, columns: [...node.columns, ...carried.map(({ twin }) => twin)], branches };
      }
      case 'flatMap': {
        const [list] = node.call.args;
        const written = node.call.name === 'unnest' && list.type.kind === 'list' && this.writtenOf(list, below);
        const [twin] = written ? twinOf(node.column, referencedColumns(list)) : [];
        return written && twin ? this.unnestBoth(node, written, twin) : node;
      }
      case 'groupAggregate': {
        const sources = node.keys.map(({ expression }) => this.domains?.twinOf(expression, below));
        this.domains?.keepOnly(
          below,
          sources.filter((source) => source !== undefined),
        );
        const keys = node.keys.flatMap(({ column, expression }, index) => {
          const source = sources[index];
          if (!source) return [];
          const [twin] = twinOf(column, referencedColumns(expression));
          this.domains?.copied(twin, [source]);
          return [{ column: twin, expression: referenceTo(source) }];
        });
        return { ...node, keys: [...node.keys, ...keys] };
      }
      case 'window': {
        const twins = node.partitionBy.flatMap((key) => this.domains?.twinOf(key, below) ?? []);
        return { ...node, partitionBy: [...node.partitionBy, ...twins.map(referenceTo)] };
      }
      case 'joinWithHuge':
      case 'joinWithTiny':
        return this.domains?.matched(node, below) ?? node;
      default:
        return node;
    }
  }

  private scannedTwins({ source, columns }: SourceNode, twinOf: (column: Column) => Column[]): SourceColumn[] {
    return columns.flatMap((column) => {
      const index = this.writtenIndex(source, column.index);
      return index === undefined ? [] : twinOf(column).map((twin) => ({ ...twin, index }));
    });
  }

  private unnestBoth(node: FlatMapNode, written: Expression, twin: Column): Plan {
    const pairs = this.call('list_zip', [node.call.args[0], castTo(written, listOf(JSON_TYPE))]);
    const unnest = this.context.functions.resolve('table', 'unnest', [pairs]);
    if (!unnest) throw internalError('a list cannot be unnested');
    const pair = this.context.freshColumn({ name: node.column.name, type: unnest.returns });
    const plan = { ...node, column: pair, call: { ...node.call, overload: unnest.overload, args: [pairs] } };
    const parts = [node.column, twin].map((column, index) => ({
      column,
      expression: fieldOf(referenceTo(pair), index),
    }));
    const others = columnsOf(plan).filter(({ id }) => id !== pair.id);
    return project(plan, [...others.map(passThrough), ...parts]);
  }

  private rewrite(expression: Expression, twins: Twins): Expression {
    const field = expression.type.kind === 'varchar' ? asFields(expression, this.context) : undefined;
    if (field && keepsSpelling(field)) return field;
    const written = isCastToJson(expression) ? this.writtenOf(expression.operand, twins) : undefined;
    if (!written) return mapOperands(expression, (operand) => this.rewrite(operand, twins));
    referencedColumns(expression, this.read);
    return written;
  }

  /** The JSON of a nested value that is a column with a twin, or a field or an element of one. */
  private writtenOf(value: Expression, twins: Twins): Expression | undefined {
    const written = isNested(value.type) ? this.partOf(value, twins) : undefined;
    // A part that is NULL may be written as JSON's null.
    return written && (written.kind === 'column' ? written : choose(not(isNull(value)), written));
  }

  private partOf(value: Expression, twins: Twins): Expression | undefined {
    const twin = value.kind === 'column' ? twins.get(value.id) : undefined;
    if (value.kind !== 'call') return twin && referenceTo(twin);
    const [whole, place] = value.args;
    const parent = whole && this.partOf(whole, twins);
    if (!parent) return undefined;
    const access = fieldAccess(value);
    if (access)
      return this.call('element_at', [parent, textLiteral((whole.type as StructType).fields[access.index].name)]);
    const index = value.name === 'list_extract' && place.kind === 'literal' ? Number(place.value) : 0;
    return index === 0 ? undefined : this.call('->', [parent, integerLiteral(index > 0 ? index - 1 : index)]);
  }

  private call(name: string, args: readonly Expression[]): Expression {
    const call = callOf(name, args, this.context);
    if (!call) throw internalError(`${name} does not take JSON`);
    return call;
  }
}
