import type { AggregateCall, Column, ColumnId, Expression, Invocation, SortKey, WindowCall } from './expression.js';
import type { Path } from './paths.js';

interface Node {
  /** Unique in the statement. Profiles are keyed by it. */
  readonly id: number;
  readonly estimatedRows?: number;
}

/** A column and the expression that computes it. A reference to the column's own id passes it through. */
export interface Assignment {
  readonly column: Column;
  readonly expression: Expression;
}

export interface SourceColumn extends Column {
  /** In the source's schema. */
  readonly index: number;
  /** It is this field of the struct at `index`. */
  readonly path?: Path;
  /** Nothing reads its other parts, so they may come as NULLs. */
  readonly parts?: readonly Path[];
}

export interface SourceNode extends Node {
  readonly kind: 'source';
  /** The source's id in the statement's registry. */
  readonly source: string;
  readonly name: string;
  readonly columns: readonly SourceColumn[];
}

/** Rows of expressions that refer to no column. A query without FROM reads one row of no columns. */
export interface ValuesNode extends Node {
  readonly kind: 'values';
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Expression[])[];
}

/** Directly above a source, the engine also hands the simple terms of the predicate to the source, for pruning. */
export interface FilterNode extends Node {
  readonly kind: 'filter';
  readonly input: Plan;
  readonly predicate: Expression;
}

/** Gives `outputs` and nothing else. */
export interface ProjectNode extends Node {
  readonly kind: 'project';
  readonly input: Plan;
  readonly outputs: readonly Assignment[];
}

/**
 * `semi` and `anti` give the left rows that have, or lack, a match. `mark` gives every left row and a BOOLEAN, never
 * NULL, that tells whether it has one. The others give the columns of both sides.
 */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti' | 'mark';

export interface JoinKey {
  readonly left: Expression;
  readonly right: Expression;
  /** IS NOT DISTINCT FROM instead of `=`. */
  readonly nullsEqual?: boolean;
}

/**
 * Rows match when all keys are equal and `condition` is true. `joinWithHuge` builds its hash table on the left input,
 * and `joinWithTiny` on the right. Every type runs either way, with or without keys.
 */
export interface JoinNode extends Node {
  readonly kind: 'joinWithHuge' | 'joinWithTiny';
  readonly type: JoinType;
  readonly left: Plan;
  readonly right: Plan;
  readonly keys: readonly JoinKey[];
  readonly condition?: Expression;
  readonly mark?: Column;
  /** The user chose the side to build on, so the optimizer leaves this join where and as it is. */
  readonly isHinted?: boolean;
}

/** Without keys it gives exactly one row, even for no input. Without aggregates it is DISTINCT. */
export interface GroupAggregateNode extends Node {
  readonly kind: 'groupAggregate';
  readonly input: Plan;
  readonly keys: readonly Assignment[];
  readonly aggregates: readonly { readonly column: Column; readonly call: AggregateCall }[];
}

/** The order lasts through the filters, projections and `first` above it. */
export interface SortNode extends Node {
  readonly kind: 'sort';
  readonly input: Plan;
  readonly keys: readonly SortKey[];
  /** Top-N: only this many rows come out. */
  readonly limit?: number;
}

export interface FirstNode extends Node {
  readonly kind: 'first';
  readonly input: Plan;
  readonly limit?: number;
  readonly offset: number;
}

/** A plan, and which of its columns stand at each position of the node that uses it, in that position's type. */
export interface Branch {
  readonly plan: Plan;
  readonly columns: readonly ColumnId[];
}

/** UNION ALL. */
export interface UnionNode extends Node {
  readonly kind: 'union';
  readonly columns: readonly Column[];
  readonly branches: readonly Branch[];
}

/** Gives the input's columns and one more for each function. */
export interface WindowNode extends Node {
  readonly kind: 'window';
  readonly input: Plan;
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly functions: readonly { readonly column: Column; readonly call: WindowCall }[];
}

/** Calls a table function such as `generate_series` for each input row, and adds a column of the values it gives. */
export interface FlatMapNode extends Node {
  readonly kind: 'flatMap';
  readonly input: Plan;
  readonly call: Invocation;
  readonly column: Column;
  /** WITH ORDINALITY: a BIGINT that counts from 1 for each input row. */
  readonly ordinal?: Column;
}

/** A plan, and the values of each of its rows that a function is given. */
export interface Feed {
  readonly plan: Plan;
  readonly args: readonly Expression[];
}

/** Cuts rows into `count` partitions, each in the order of `orderBy` and otherwise in that of the input. */
export interface Partitioning {
  readonly count: number;
  /** Rows with equal values are in one partition. With none, partitions are consecutive runs of the ordered rows. */
  readonly by: readonly Expression[];
  /** `by` is one INTEGER, never NULL, that is the partition's number. */
  readonly isIndex?: boolean;
  readonly orderBy: readonly SortKey[];
}

/**
 * Hands `args` of each row to JavaScript, which gives any number of rows of `columns`. Without `partitioning`, rows
 * stream through it in order. With it, the function is run once for each partition, even an empty one.
 */
export interface MapPartitionNode extends Node {
  readonly kind: 'mapPartition';
  readonly input: Plan;
  readonly args: readonly Expression[];
  readonly columns: readonly Column[];
  /** Plain data that the statement's registry makes a function of. Users' functions are ids in it. */
  readonly call: unknown;
  /** What the function does, for people. */
  readonly label: string;
  /** An estimate of the rows that it gives for each that it gets. */
  readonly fanout: number;
  /** Rows that every run of the function may read whole. */
  readonly broadcasts: readonly Feed[];
  readonly partitioning?: Partitioning;
}

/** Writes `args` of each row to a sink in the statement's registry, and gives nothing. A union runs several in turn. */
export interface SinkNode extends Node {
  readonly kind: 'sink';
  readonly input: Plan;
  readonly args: readonly Expression[];
  readonly sink: number;
  readonly label: string;
}

/** Gives the rows of `input`. `definition` is computed at most once, for the `reuse` nodes in it that name `slot`. */
export interface ShareNode extends Node {
  readonly kind: 'share';
  readonly slot: number;
  readonly definition: Plan;
  readonly input: Plan;
}

/** Reads the rows of an enclosing `share` or `loop` under fresh ids. `of` is a column of that definition or loop. */
export interface ReuseNode extends Node {
  readonly kind: 'reuse';
  readonly slot: number;
  readonly columns: readonly (Column & { readonly of: ColumnId })[];
  /** It only finds the values for which a correlated subquery runs, so no row's result depends on the other rows. */
  readonly isDomain?: boolean;
}

/**
 * Gives the rows of `initial`, then runs `step` until it gives none. In `step`, `slot` holds the last round's rows.
 * With `distinct`, rows that were given before are dropped. That is a recursion: `iteration` makes it give and end otherwise.
 */
export interface LoopNode extends Node {
  readonly kind: 'loop';
  readonly slot: number;
  readonly columns: readonly Column[];
  readonly initial: Branch;
  readonly step: Branch;
  readonly distinct: boolean;
  /** With `distinct`, only the first so many columns tell rows apart. By default all do. */
  readonly comparedColumns?: number;
  readonly iteration?: Iteration;
}

/**
 * A bulk iteration gives the last round's rows. A delta iteration has a `solution` and gives that: the loop's own rows
 * are its workset, and it ends after a round that leaves none. Either runs at least one round.
 */
export interface Iteration {
  readonly maxRounds: number;
  /** Like `share` nodes over all that a round computes. A definition may read the loop's slots, and earlier ones. */
  readonly shared: readonly Pick<ShareNode, 'slot' | 'definition'>[];
  /** The iteration ends after a round in which this has no rows. */
  readonly criterion?: Branch;
  readonly solution?: Solution;
}

/** Rows with unique keys. After a round, each row of `delta` replaces the row with its key, or is added. The last wins. */
export interface Solution {
  readonly slot: number;
  readonly columns: readonly Column[];
  /** Positions in `columns`. */
  readonly keys: readonly number[];
  readonly initial: Branch;
  readonly delta: Branch;
}

/**
 * Gives the rows of `input`, which are the same in every round of the loop with this `slot`, and are computed once. A
 * join that builds on it keeps its table from round to round.
 */
export interface CacheNode extends Node {
  readonly kind: 'cache';
  readonly slot: number;
  readonly input: Plan;
}

/** An operator tree. It is plain JSON data. */
export type Plan =
  | SourceNode
  | ValuesNode
  | FilterNode
  | ProjectNode
  | JoinNode
  | GroupAggregateNode
  | SortNode
  | FirstNode
  | UnionNode
  | WindowNode
  | FlatMapNode
  | MapPartitionNode
  | SinkNode
  | ShareNode
  | ReuseNode
  | CacheNode
  | LoopNode;

/** A plan and its result's columns in order, under the names that the user sees. An id may repeat. */
export interface Query {
  readonly plan: Plan;
  readonly outputs: readonly Column[];
}
