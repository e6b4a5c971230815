import { PlanBuilder } from '../../../planner/bind/plan-builder.js';
import type { FunctionKind } from '../../../planner/catalog.js';
import { referenceTo } from '../../../planner/construct.js';
import { internalError } from '../../../planner/errors.js';
import type { Column, ColumnId, Expression, Invocation } from '../../../planner/expression.js';
import { Estimator } from '../../../planner/optimize/estimate/estimator.js';
import { matchRows } from '../../../planner/optimize/estimate/matching.js';
import { extend, keyTerms, rewriteUp, someNode } from '../../../planner/optimize/plans.js';
import type { Assignment, JoinNode, Plan, Query, SourceNode } from '../../../planner/plan.js';
import { columnsOf, expressionsOf, inputsOf, someExpression } from '../../../planner/traverse.js';
import type { SqlType } from '../../../planner/types.js';
import type { Program } from '../../contracts/row-function.js';
import type { Source } from '../../contracts/source.js';
import { FunctionRegistry } from '../../engine/functions/registry.js';
import { addNeededColumns } from '../../engine/running-plan.js';
import { invoke } from './calls.js';
import type { Fragment } from './fragment.js';
import { sentRecipe } from './sent-functions.js';
import { countTasks, estimateBytes, MAX_UPLOAD_BYTES, type Sizing, TASK_GROWTH } from './sizes.js';
import { isRepeatable } from './stability.js';
import { type ExchangeNode, isExchange, isSlice, leavesOf, type Producer, type Routing, type Stage } from './stage.js';

/** Every task of a shuffle writes a piece for every partition. */
const MAX_PARTITIONS = 1000;
const COLUMNAR_FORMATS = ['parquet', 'arrow'];

export interface CutOptions extends Sizing {
  readonly functions: FunctionRegistry;
  readonly source: (id: string) => Pick<Source, 'statistics' | 'portable'>;
  readonly program?: Pick<Program, 'recipe' | 'takesGroups'>;
  /** Estimates have proved far too low: nothing with keys is broadcast, and the client's rows are not sent. */
  readonly isCautious?: boolean;
}

/** A `share` whose definition has become a producer. */
export interface SharedRows {
  readonly producer: number;
  readonly definition: Fragment;
  readerCount: number;
}

/** What the rules for each kind of node share while they cut one query. */
export class Cutter {
  readonly producers: Producer[] = [];
  readonly shared = new Map<number, SharedRows>();
  /** Whether the stages now being cut run once for each round of an iteration. */
  isIterating = false;
  private readonly needs = new Map<Plan, ReadonlySet<ColumnId>>();
  private readonly estimator: Estimator;
  /** A user's function may have taken the name of one that stages call. */
  private readonly builtIn = new FunctionRegistry();
  private lastId: number;

  constructor(
    query: Query,
    readonly options: CutOptions,
    private readonly rule: (node: Plan, cutter: Cutter) => Omit<Fragment, 'rows'>,
  ) {
    addNeededColumns(query, this.needs);
    // A node's own estimate counts on key filters, which do not cross an exchange.
    this.estimator = new Estimator((id) => options.source(id).statistics);
    this.estimator.learnSlots(query.plan);
    this.lastId = largestId(query.plan);
  }

  /** Closes the stages below a node of the query, and gives the open one that it belongs to. */
  cut(node: Plan): Fragment {
    return { ...this.rule(node, this), rows: this.rowsOf(node) };
  }

  rowsOf(node: Plan): number {
    return this.estimator.of(node).rows;
  }

  /** The share of one side's rows that have a match in the other. */
  matchedShare(node: JoinNode, side: Plan): number {
    const other = side === node.left ? node.right : node.left;
    return matchRows(this.estimator.of(side), this.estimator.of(other), keyTerms(node)).matched;
  }

  /** Those columns of a node of the query that are read above it. */
  needed(node: Plan): Column[] {
    const needed = this.needs.get(node);
    return columnsOf(node).filter(({ id }) => needed?.has(id));
  }

  bytesOf(node: Plan): number {
    return estimateBytes(this.rowsOf(node), this.needed(node));
  }

  /** How many bytes running the plan reads. A file of rows is parsed whole, whatever columns are wanted. */
  inputBytes(plan: Plan): number {
    const bytesRead = (node: SourceNode): number => {
      if (isExchange(node)) return estimateBytes(node.estimatedRows ?? 0, node.columns);
      const { statistics, portable } = this.options.source(node.source);
      const files = portable?.kind === 'files' ? portable.files : [];
      const parsed = files.reduce((sum, { format, size }) => sum + (COLUMNAR_FORMATS.includes(format) ? 0 : size), 0);
      return Math.max(parsed, estimateBytes(statistics.rows, node.columns));
    };
    return leavesOf(plan).reduce((sum, { node }) => sum + bytesRead(node), 0);
  }

  /** How many partitions a shuffle of this size gets. */
  partitionsFor(bytes: number): number {
    return Math.min(countTasks(this.options, bytes), Math.max(MAX_PARTITIONS, this.options.slots));
  }

  /** A number that no node, column or slot has. */
  freshId(): number {
    return ++this.lastId;
  }

  freshColumn(name: string, type: SqlType): Column {
    return { id: this.freshId(), name, type };
  }

  isUsers(kind: FunctionKind, { name, overload }: Invocation): boolean {
    return this.options.functions.definition(kind, name, overload).isLocal === true;
  }

  /** Whether the node itself reads or calls something that exists only in the calling process. */
  isTiedToClient(node: Plan): boolean {
    if (isExchange(node)) {
      const producer = this.producers[node.producer];
      return !!this.options.isCautious && producer.kind === 'stage' && producer.onClient;
    }
    if (node.kind === 'sink' || (node.kind === 'mapPartition' && !sentRecipe(node, this.options.program))) return true;
    if (node.kind === 'source') return this.options.source(node.source).portable === undefined;
    if (node.kind === 'groupAggregate' && node.aggregates.some(({ call }) => this.isUsers('aggregate', call))) {
      return true;
    }
    if (
      node.kind === 'window' &&
      node.functions.some(({ call }) => call.isAggregate && this.isUsers('aggregate', call))
    ) {
      return true;
    }
    return expressionsOf(node).some((expression) =>
      someExpression(expression, (part) => part.kind === 'call' && this.isUsers('scalar', part)),
    );
  }

  needsClient(plan: Plan): boolean {
    return someNode(plan, (node) => this.isTiedToClient(node));
  }

  /** Whether the fragment's rows are on the client, and too many to send. What they meet must come to them. */
  isStuck({ plan, rows }: Fragment): boolean {
    const isLarge = this.options.isCautious || estimateBytes(rows, columnsOf(plan)) > MAX_UPLOAD_BYTES / 2;
    return isLarge && this.needsClient(plan);
  }

  /** Gives a fragment that has the value of each key in a column, so that a key is computed only once. */
  withKeys(fragment: Fragment, keys: readonly Expression[]): { fragment: Fragment; keys: Column[]; added: Column[] } {
    const known = columnsOf(fragment.plan);
    const added: Assignment[] = [];
    const columns = keys.map((expression) => {
      const existing = known.find(({ id }) => expression.kind === 'column' && expression.id === id);
      if (!existing) added.push({ column: this.freshColumn('key', expression.type), expression });
      return existing ?? added[added.length - 1].column;
    });
    const plan = added.length === 0 ? fragment.plan : { ...extend(fragment.plan, added), id: this.freshId() };
    return { fragment: { ...fragment, plan }, keys: columns, added: added.map(({ column }) => column) };
  }

  stageOf({ plan, tasks }: Fragment, columns: readonly Column[], routing: Routing): Stage {
    const onClient = this.needsClient(plan);
    if (onClient && tasks > 1) throw internalError('several tasks were given what only the client can run');
    return { kind: 'stage', plan, columns, tasks, onClient, routing };
  }

  /** Ends the fragment's stage, and gives a node that reads it. */
  exchange(fragment: Fragment, columns: readonly Column[], routing: Routing): ExchangeNode {
    const producer = this.producers.push(this.stageOf(fragment, columns, routing)) - 1;
    return this.reader(producer, fragment.rows);
  }

  reader(producer: number, estimatedRows: number): ExchangeNode {
    const columns = this.producers[producer].columns.map(({ id, name, type }, index) => ({ id, name, type, index }));
    return {
      kind: 'source',
      id: this.freshId(),
      source: '',
      name: '',
      columns,
      estimatedRows,
      producer,
      isBroadcast: false,
    };
  }

  /** The same rows in one task. */
  gather(fragment: Fragment, columns: readonly Column[]): Fragment {
    if (fragment.tasks === 1) return fragment;
    return { plan: this.exchange(fragment, columns, { kind: 'gather' }), tasks: 1, rows: fragment.rows };
  }

  byHash(keys: readonly Column[], count: number): Routing {
    return count === 1 ? { kind: 'gather' } : { kind: 'hash', keys: keys.map(referenceTo), count };
  }

  /** The same rows in `count` tasks, by the hash of `keys`. */
  shuffle(fragment: Fragment, columns: readonly Column[], keys: readonly Column[], count: number): Fragment {
    if (count === 1) return this.gather(fragment, columns);
    const plan = this.exchange(fragment, columns, this.byHash(keys, count));
    return { plan, tasks: count, rows: fragment.rows, hashing: keys.map(({ id }) => [id]) };
  }

  /** Whether every task had better run this part of the query for itself than wait for a stage that runs it once. */
  isWorthRepeating(plan: Plan): boolean {
    const hasOwnInputs = !someNode(plan, ({ kind }) => kind === 'reuse' || kind === 'loop' || kind === 'cache');
    const isSmall = hasOwnInputs && this.inputBytes(plan) <= this.options.broadcastBytes;
    return isSmall && isRepeatable(plan) && !this.needsClient(plan);
  }

  /** A plan that gives all the fragment's rows in every task. A small single task is repeated in each, to save a stage. */
  broadcast(fragment: Fragment, columns: readonly Column[]): Plan {
    if (fragment.tasks === 1 && this.isWorthRepeating(fragment.plan)) {
      return rewriteUp(fragment.plan, (node) => {
        if (isExchange(node)) return this.everywhere(node);
        if (!isSlice(node)) return node;
        const { isSlice: _, ...whole } = node;
        return whole;
      });
    }
    return this.everywhere(this.exchange(fragment, columns, { kind: 'gather' }));
  }

  /** Reads a producer's only partition in every task. */
  everywhere(reader: ExchangeNode): ExchangeNode {
    const { broadcastBytes, isCautious } = this.options;
    const stage = this.producers[reader.producer];
    if (stage.kind === 'stage' && !isCautious && broadcastBytes > 0) {
      this.producers[reader.producer] = { ...stage, maxBytes: broadcastBytes * Math.max(1, TASK_GROWTH / stage.tasks) };
    }
    return { ...reader, isBroadcast: true };
  }

  get plans(): PlanBuilder {
    return new PlanBuilder(this.builtIn, () => this.freshId());
  }

  invoke(kind: FunctionKind, name: string, args: readonly Expression[]): Invocation & { readonly type: SqlType } {
    return invoke(this.builtIn, kind, name, args);
  }
}

function largestId(node: Plan): number {
  const ids = [node.id, 'slot' in node ? node.slot : 0, ...inputsOf(node).map(largestId)];
  return columnsOf(node).reduce(
    (largest, { id }) => Math.max(largest, id),
    ids.reduce((a, b) => Math.max(a, b)),
  );
}
