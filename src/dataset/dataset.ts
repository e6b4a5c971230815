import type { Writable } from 'node:stream';
import type { Parameters } from '../../planner/bind/environment.js';
import { QuernError } from '../../planner/errors.js';
import type { Table } from '../catalog/tables.js';
import type { FormatOptions } from '../contracts/format.js';
import { checkCount, invalidOption } from '../session/options.js';
import type { Output } from '../session/output.js';
import { MAKE_TABLE, type Registration } from '../session/register.js';
import type { Row as SqlRow } from '../session/result.js';
import { isSql, type Sql } from '../session/sql-tag.js';
import type {
  AnyRow,
  CustomPartitioner,
  FilterFunction,
  FlatMapFunction,
  GroupCombineFunction,
  GroupReduceFunction,
  MapFunction,
  MapPartitionFunction,
  ReduceFunction,
} from './functions.js';
import type { Aggregated } from './grouping.js';
import { type Aggregations, Grouping } from './grouping.js';
import {
  type BulkStep,
  type DeltaArguments,
  type DeltaIteration,
  type DeltaStep,
  type IterativeDataSet,
  iterate,
  iterateDelta,
  iterateWithTermination,
  type TerminatingStep,
} from './iterations.js';
import { CoGroupKeys, type JoinHint, JoinKeys, joinKindOf, type Pairs, pairsOf } from './joins.js';
import {
  type FieldSelector,
  type FieldValues,
  type KeyOf,
  keyOf,
  keysOf,
  type Order,
  pathOf,
  sortOrderOf,
} from './keys.js';
import { distinct } from './lower/aggregate.js';
import { conform } from './lower/conform.js';
import {
  type FunctionKind,
  forComparator,
  functionStep,
  inPartitions,
  partitionByHash,
  partitionCustom,
  project,
  type SortOrder,
  sortPartition,
  withStep,
} from './lower/functions.js';
import { union } from './lower/joins.js';
import { settled } from './lower/settle.js';
import { lowerSelect, lowerSqlFilter } from './lower/sql.js';
import { DataSetNode, type NodeDefinition, type OperatorSettings } from './node.js';
import {
  type CsvWriteOptions,
  csvSinkOf,
  FILE_SINK,
  type FileSink,
  type RecordOutput,
  type SelfAttachingOutput,
  sinkOf,
  streamRows,
  textSinkOf,
  type WriteMode,
} from './outputs.js';
import type { ExecuteOptions, Runtime } from './runtime.js';
import { tableOf } from './session-table.js';
import { countSink, rowSink } from './sinks.js';
import { layoutOfType, type RowType } from './types.js';

export const MAX_PARALLELISM = 4096;

type Pair<Row> = Row extends readonly [infer Key, infer Value] ? [Key, Value] : never;

/** Rows that a program describes. Nothing is computed until a sink is executed, and no method changes a DataSet. */
export class DataSet<Row> {
  /** @internal */
  constructor(
    readonly runtime: Runtime,
    readonly node: DataSetNode,
  ) {}

  /** @internal */
  static nodeOf(dataSet: unknown, runtime: Runtime, method: string): DataSetNode {
    if (!(dataSet instanceof DataSet)) throw invalidOption(`the argument of ${method}`, 'a DataSet', dataSet);
    if (dataSet.runtime !== runtime)
      throw new QuernError('INVALID_QUERY', `${method} was given a DataSet of another environment`);
    return dataSet.node;
  }

  map<Out extends AnyRow>(mapper: MapFunction<Row, Out>): DataSet<Out> {
    return this.#call('map', mapper);
  }

  flatMap<Out extends AnyRow>(mapper: FlatMapFunction<Row, Out>): DataSet<Out> {
    return this.#call((mapper as { needsPartitions?: boolean })?.needsPartitions ? 'mapPartition' : 'flatMap', mapper);
  }

  /** Keeps the rows for which a function, or a SQL condition, is true. */
  filter<Kept extends Row>(guard: (row: Row) => row is Kept): DataSet<Kept>;
  filter(condition: FilterFunction<Row> | string | Sql, parameters?: Parameters): DataSet<Row>;
  filter(condition: FilterFunction<Row> | string | Sql, parameters?: Parameters): DataSet<Row> {
    if (typeof condition !== 'string' && !isSql(condition)) return this.#call('filter', condition);
    const sql = this.runtime.sql(condition, 'expressions', parameters);
    return this.derive({ label: 'filter', lower: (lowering) => lowerSqlFilter(lowering, this.node, sql) }, [
      ...sql.views.values(),
    ]);
  }

  /** Objects of a SQL select list, such as `'id, price * quantity AS total'`. */
  select<Out = SqlRow>(items: string | Sql, parameters?: Parameters): DataSet<Out>;
  select<Out = SqlRow>(...items: string[]): DataSet<Out>;
  select<Out = SqlRow>(...args: unknown[]): DataSet<Out> {
    const [items, parameters] = args.every((item) => typeof item === 'string') ? [args.join(', ')] : args;
    const sql = this.runtime.sql(items as string | Sql, 'expressions', parameters as Parameters | undefined);
    return this.derive({ label: 'select', lower: (lowering) => lowerSelect(lowering, this.node, sql) }, [
      ...sql.views.values(),
    ]);
  }

  /** Tuples of some fields. */
  project<const Names extends readonly FieldSelector<Row>[]>(...fields: Names): DataSet<FieldValues<Row, Names>> {
    if (fields.length === 0) throw new QuernError('INVALID_QUERY', 'project needs at least one field');
    const paths = fields.map(pathOf);
    return this.derive({
      label: 'project',
      lower: async (lowering) => project(lowering, await lowering.rows(this.node), paths),
    });
  }

  /** Calls a function once for each partition, whose rows stream past it. */
  mapPartition<Out extends AnyRow>(mapper: MapPartitionFunction<Row, Out>): DataSet<Out> {
    return this.#call('mapPartition', mapper);
  }

  /** Declares the SQL types of the rows' fields, which makes keys quicker and lets SQL read the rows as they stream. */
  returns(type: RowType): DataSet<Row> {
    const layout = layoutOfType(type);
    const { label, inputs, lower, ...rest } = this.node.definition;
    const hint = 'the types are those that returns(...) declares';
    // The same operator goes on, so that what is said about it afterwards reaches its function.
    if (!rest.hasFunction)
      return this.derive({
        label: 'returns',
        lower: async (lowering) => conform(lowering, await lowering.rows(this.node), layout, hint),
      });
    const typed: NodeDefinition['lower'] = async (lowering, settings) =>
      conform(lowering, await lower(lowering, settings), layout, hint);
    return new DataSet(this.runtime, new DataSetNode({ ...rest, label, inputs, lower: typed }, this.node.settings));
  }

  /** One row for each key, or without keys for each value. */
  distinct(...keys: KeyOf<Row>[]): DataSet<Row> {
    const groups = {
      input: this.node,
      keys: keys.length === 0 ? [[]] : keysOf(this.runtime, keys, 'distinct'),
      orders: [],
    };
    return this.derive({ label: 'distinct', lower: (lowering) => distinct(lowering, groups) });
  }

  /** The rows of all, with repeats. */
  union(...others: DataSet<Row>[]): DataSet<Row> {
    const nodes = others.map((other) => DataSet.nodeOf(other, this.runtime, 'union'));
    const lower: NodeDefinition['lower'] = async (lowering) => {
      const inputs = [];
      for (const node of [this.node, ...nodes]) inputs.push(await lowering.rows(node));
      return union(lowering, inputs);
    };
    return this.derive({ label: 'union', lower }, nodes);
  }

  first(count: number): DataSet<Row> {
    return this.#whole().first(count);
  }

  groupBy(...keys: KeyOf<Row>[] | [readonly KeyOf<Row>[]]): Grouping<Row> {
    return new Grouping(this, keysOf(this.runtime, keys, 'groupBy'), []);
  }

  aggregate(aggregation: Aggregations, field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.#whole().aggregate(aggregation, field);
  }

  sum(field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.#whole().sum(field);
  }

  min(field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.#whole().min(field);
  }

  max(field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.#whole().max(field);
  }

  minBy(...fields: KeyOf<Row>[]): DataSet<Row> {
    return this.#whole().minBy(...fields);
  }

  maxBy(...fields: KeyOf<Row>[]): DataSet<Row> {
    return this.#whole().maxBy(...fields);
  }

  reduce(reducer: ReduceFunction<Row>): DataSet<Row> {
    return this.#whole().reduce(reducer);
  }

  reduceGroup<Out extends AnyRow>(reducer: GroupReduceFunction<Row, Out>): DataSet<Out> {
    return this.#whole().reduceGroup(reducer);
  }

  combineGroup<Out extends AnyRow>(combiner: GroupCombineFunction<Row, Out>): DataSet<Out> {
    return this.#whole().combineGroup(combiner);
  }

  /** For pairs of a key and a value, as in Spark: a pair for each key, with its values reduced to one. */
  reduceByKey(reducer: (first: Pair<Row>[1], second: Pair<Row>[1]) => Pair<Row>[1]): DataSet<Pair<Row>> {
    if (typeof reducer !== 'function') throw invalidOption('the function of reduceByKey', 'a function', reducer);
    const pairs = this as DataSet<unknown> as DataSet<Pair<Row>>;
    return pairs
      .groupBy(0)
      .reduce((first, second) => [checkedPair(first)[0], reducer(first[1], checkedPair(second)[1])] as Pair<Row>)
      .name(reducer.name || 'reduceByKey');
  }

  /** For pairs of a key and a value, as in Spark: a pair for each key, with an array of its values. */
  groupByKey(): DataSet<[Pair<Row>[0], Pair<Row>[1][]]> {
    const pairs = this as DataSet<unknown> as DataSet<Pair<Row>>;
    return pairs.groupBy(0).reduceGroup(function groupByKey(rows): [Pair<Row>[0], Pair<Row>[1][]][] {
      const all = Array.from(rows, checkedPair);
      return [[all[0][0], all.map(([, value]) => value)]];
    });
  }

  /** For pairs of a key and a value, as in Spark: each value is replaced. */
  mapValues<Out extends AnyRow>(mapper: (value: Pair<Row>[1]) => Out): DataSet<[Pair<Row>[0], Out]> {
    if (typeof mapper !== 'function') throw invalidOption('the function of mapValues', 'a function', mapper);
    const pairs = this as DataSet<unknown> as DataSet<Pair<Row>>;
    return pairs
      .map((pair): [Pair<Row>[0], Out] => [checkedPair(pair)[0], mapper(pair[1])])
      .name(mapper.name || 'mapValues');
  }

  join<Other>(other: DataSet<Other>, hint?: JoinHint): JoinKeys<Row, Other> {
    return new JoinKeys(this, other, joinKindOf('inner', hint));
  }

  /** The hash table is built on this DataSet, and the other streams past it. */
  joinWithHuge<Other>(other: DataSet<Other>): JoinKeys<Row, Other> {
    return this.join(other, 'BROADCAST_HASH_FIRST');
  }

  /** The hash table is built on the other DataSet. */
  joinWithTiny<Other>(other: DataSet<Other>): JoinKeys<Row, Other> {
    return this.join(other, 'BROADCAST_HASH_SECOND');
  }

  leftOuterJoin<Other>(other: DataSet<Other>, hint?: JoinHint): JoinKeys<Row, Other, Row, Other | null> {
    return new JoinKeys(this, other, joinKindOf('left', hint));
  }

  rightOuterJoin<Other>(other: DataSet<Other>, hint?: JoinHint): JoinKeys<Row, Other, Row | null, Other> {
    return new JoinKeys(this, other, joinKindOf('right', hint));
  }

  fullOuterJoin<Other>(other: DataSet<Other>, hint?: JoinHint): JoinKeys<Row, Other, Row | null, Other | null> {
    return new JoinKeys(this, other, joinKindOf('full', hint));
  }

  cross<Other>(other: DataSet<Other>): Pairs<Row, Other, 'cross'> {
    return this.#cross(other);
  }

  crossWithHuge<Other>(other: DataSet<Other>): Pairs<Row, Other, 'cross'> {
    return this.#cross(other, 'BROADCAST_HASH_FIRST');
  }

  crossWithTiny<Other>(other: DataSet<Other>): Pairs<Row, Other, 'cross'> {
    return this.#cross(other, 'BROADCAST_HASH_SECOND');
  }

  coGroup<Other>(other: DataSet<Other>): CoGroupKeys<Row, Other> {
    return new CoGroupKeys(this, other);
  }

  /** Runs a step on these rows, then on its own result, and so on. Without `step`, `closeWith` says what it is. */
  iterate(maxIterations: number): IterativeDataSet<Row>;
  iterate(maxIterations: number, step: BulkStep<Row>): DataSet<Row>;
  iterate(maxIterations: number, step?: BulkStep<Row>): DataSet<Row> {
    return iterate(this, maxIterations, step);
  }

  /** Like `iterate`, but it ends after a round whose criterion has no rows. */
  iterateWithTermination<Test>(maxIterations: number, step: TerminatingStep<Row, Test>): DataSet<Row> {
    return iterateWithTermination(this, maxIterations, step);
  }

  /** Keeps these rows by their keys, and has each round change some of them, until one leaves no work for the next. */
  iterateDelta<Work>(
    workset: DataSet<Work>,
    maxIterations: number,
    keys: readonly FieldSelector<Row>[],
    step: DeltaStep<Row, Work>,
  ): DataSet<Row>;
  iterateDelta<Work>(
    workset: DataSet<Work>,
    maxIterations: number,
    ...keys: FieldSelector<Row>[] | [readonly FieldSelector<Row>[]]
  ): DeltaIteration<Row, Work>;
  iterateDelta<Work>(
    workset: DataSet<Work>,
    maxIterations: number,
    ...rest: DeltaArguments<Row, Work>
  ): DeltaIteration<Row, Work> | DataSet<Row> {
    return iterateDelta(this, workset, maxIterations, rest);
  }

  /** Puts rows with equal keys in one partition. */
  partitionByHash(...keys: KeyOf<Row>[]): DataSet<Row> {
    const all = keysOf(this.runtime, keys, 'partitionByHash');
    return this.derive({
      label: 'partitionByHash',
      lower: (lowering, { parallelism }) => partitionByHash(lowering, this.node, all, parallelism),
    });
  }

  /** Puts each row in the partition that a function gives for its key, of `count` or else the parallelism. */
  partitionCustom<Key>(partitioner: CustomPartitioner<Key>, key: KeyOf<Row>, count?: number): DataSet<Row> {
    const user = this.runtime.functions.add(partitioner, 'partition', 'partitionCustom');
    const given = keyOf(this.runtime, key);
    const selector = 'text' in given ? [given.text] : given;
    const lower: NodeDefinition['lower'] = async (lowering, { parallelism = lowering.parallelism }) =>
      partitionCustom(lowering, await lowering.rows(this.node), user, selector, parallelism);
    const partitioned = this.derive<Row>({ label: 'partitionCustom', lower });
    return count === undefined ? partitioned : partitioned.setParallelism(count);
  }

  /** Forgets any partitioning and order, so that partitions are of about equal size. */
  rebalance(): DataSet<Row> {
    const lower: NodeDefinition['lower'] = async (lowering, { parallelism }) => {
      const rows = await lowering.rows(this.node);
      return {
        ...(rows.arrangement || parallelism ? settled(lowering, rows) : rows),
        arrangement: parallelism ? { count: parallelism, by: [], order: [] } : undefined,
      };
    };
    return this.derive({ label: 'rebalance', lower });
  }

  /** Sorts each partition. Calls in a row add further keys. Rows that were not partitioned get one total order. */
  sortPartition(key: KeyOf<Row>, order: Order = 'asc'): DataSet<Row> {
    const earlier = (this.node.definition as SortDefinition).sorts;
    const sorts = {
      input: earlier?.input ?? this.node,
      orders: [...(earlier?.orders ?? []), sortOrderOf(this.runtime, key, order)],
    };
    const definition: SortDefinition = {
      label: 'sortPartition',
      inputs: [sorts.input],
      sorts,
      lower: (lowering, { parallelism }) => sortPartition(lowering, sorts.input, sorts.orders, parallelism),
    };
    return new DataSet(this.runtime, new DataSetNode(definition, earlier ? this.node.settings : {}));
  }

  /** Sorts each partition by a comparator, as `Array.prototype.sort` takes. It is slower than sorting by keys. */
  sortPartitionWith(compare: (first: Row, second: Row) => number): DataSet<Row> {
    return this.#call('sortPartition', compare, 'compare');
  }

  /** Names the operator, in plans and errors. */
  name(name: string): DataSet<Row> {
    return this.#with({ name: String(name) });
  }

  /** Flink's promise that a function leaves some fields as they are. No plan relies on it. */
  withForwardedFields(..._fields: string[]): this {
    return this;
  }

  withForwardedFieldsFirst(..._fields: string[]): this {
    return this;
  }

  withForwardedFieldsSecond(..._fields: string[]): this {
    return this;
  }

  /** The number of partitions that the operator makes or is called for. */
  setParallelism(count: number): DataSet<Row> {
    checkCount('the parallelism', count ?? null, 1, MAX_PARALLELISM);
    return this.#with({ parallelism: count });
  }

  /** Gives the operator's function all the rows of another DataSet, as `getBroadcastVariable(name)`. */
  withBroadcastSet<Other>(rows: DataSet<Other>, name: string): DataSet<Row> {
    if (typeof name !== 'string') throw invalidOption("a broadcast set's name", 'a string', name);
    const broadcasts = new Map(this.node.settings.broadcasts).set(
      name,
      DataSet.nodeOf(rows, this.runtime, 'withBroadcastSet'),
    );
    return this.#with({ broadcasts }, 'withBroadcastSet');
  }

  /** Gives the operator's function values, as its context's `parameters`. */
  withParameters(parameters: Readonly<Record<string, unknown>>): DataSet<Row> {
    if (typeof parameters !== 'object' || parameters === null)
      throw invalidOption('the parameters', 'an object', parameters);
    return this.#with({ parameters: this.runtime.functions.addValue(parameters) }, 'withParameters');
  }

  /** Executes, and gives all the rows. They lie outside the memory limit. */
  collect(options: ExecuteOptions = {}): Promise<Row[]> {
    let parts: unknown[][] = [];
    const sink = rowSink(this.node, 'collect', false, () => {
      parts = [];
      return { write: (rows) => void parts.push(rows) };
    });
    return this.runtime.execute([sink], options, () => parts.flat(1) as Row[]);
  }

  /** Executes, and gives the number of rows. */
  count(options: ExecuteOptions = {}): Promise<number> {
    let total = 0;
    const sink = countSink(this.node, (count) => {
      total = count;
    });
    return this.runtime.execute([sink], options, () => total);
  }

  /** Executes, and writes a line for each row to standard output. */
  async print(options: ExecuteOptions = {}): Promise<void> {
    await this.runtime.execute([textSinkOf(this.node, process.stdout, {}, 'print')], options, () => null);
  }

  /** Executes while a loop takes the rows, in bounded memory. Leaving the loop stops it. */
  stream(options: ExecuteOptions = {}): AsyncIterable<Row> {
    return streamRows(this.runtime, this.node, options) as AsyncIterable<Row>;
  }

  [Symbol.asyncIterator](): AsyncIterator<Row> {
    return this.stream()[Symbol.asyncIterator]();
  }

  /** Adds a sink that writes a line for each row. */
  writeAsText(output: string | URL | Writable, mode?: WriteMode | FormatOptions): FileSink {
    this.runtime.pendingSinks.push(textSinkOf(this.node, output, mode, 'writeAsText'));
    return FILE_SINK;
  }

  /** Adds a sink that writes each row's fields, with no header. */
  writeAsCsv(output: string | URL | Writable, options?: CsvWriteOptions | WriteMode): FileSink;
  writeAsCsv(output: string | URL | Writable, rowDelimiter: string, fieldDelimiter: string, mode?: WriteMode): FileSink;
  writeAsCsv(output: string | URL | Writable, ...rest: unknown[]): FileSink {
    this.runtime.pendingSinks.push(csvSinkOf(this.node, output, rest));
    return FILE_SINK;
  }

  /** Adds a sink: anything that `Quern.write` takes, with its options, or an object that takes the rows. */
  output(target: Output | RecordOutput<Row> | SelfAttachingOutput<Row>, options: FormatOptions = {}): void {
    if (typeof target === 'object' && target !== null && 'attach' in target) target.attach(this);
    else this.runtime.pendingSinks.push(sinkOf(this.node, target, options));
  }

  /** The operator tree that `collect` would run, as text. `analyze` runs it, and measures each operator. */
  explain(options: ExecuteOptions & { readonly analyze?: boolean } = {}): Promise<string> {
    return this.runtime.explain([rowSink(this.node, 'collect', false, () => ({ write: () => {} }))], options);
  }

  /** @internal */
  [MAKE_TABLE](registration: Registration): Promise<Table | undefined> {
    return tableOf(this.runtime, this.node, registration);
  }

  /** @internal */
  derive<Out>(definition: Omit<NodeDefinition, 'inputs'>, otherInputs: readonly DataSetNode[] = []): DataSet<Out> {
    return new DataSet(this.runtime, new DataSetNode({ ...definition, inputs: [this.node, ...otherInputs] }));
  }

  #call<Out>(kind: FunctionKind, target: unknown, method: string = kind): DataSet<Out> {
    const user = this.runtime.functions.add(target, method, kind);
    const lower: NodeDefinition['lower'] = async (lowering, settings) => {
      const rows = await lowering.rows(this.node);
      const arrange = kind === 'mapPartition' ? inPartitions : kind === 'sortPartition' ? forComparator : undefined;
      const input = arrange?.(lowering, rows, settings.parallelism) ?? rows;
      return withStep(input, await functionStep(lowering, kind, user, settings));
    };
    return this.derive({ label: kind, hasFunction: true, lower });
  }

  #cross<Other>(other: DataSet<Other>, hint?: JoinHint): Pairs<Row, Other, 'cross'> {
    const second = { node: DataSet.nodeOf(other, this.runtime, 'cross'), keys: [] };
    return pairsOf(this.runtime, [{ node: this.node, keys: [] }, second], joinKindOf('inner', hint), 'cross');
  }

  #whole(): Grouping<Row> {
    return new Grouping(this, [], []);
  }

  #with(settings: OperatorSettings, needsFunction?: string): DataSet<Row> {
    const { label, hasFunction } = this.node.definition;
    if (needsFunction && !hasFunction) {
      throw new QuernError(
        'INVALID_QUERY',
        `${needsFunction} must directly follow an operator that has a function, and ${label} has none`,
      );
    }
    // A variable stands for itself, and has nothing to set.
    return this.node.definition.isVariable ? this : new DataSet(this.runtime, this.node.with(settings));
  }
}

/** A sort remembers its keys, for the next to add to. */
interface SortDefinition extends NodeDefinition {
  readonly sorts?: { readonly input: DataSetNode; readonly orders: readonly SortOrder[] };
}

function checkedPair<Value>(row: Value): Value {
  if (Array.isArray(row) && row.length === 2) return row;
  throw new TypeError('each row must be a pair of a key and a value');
}
