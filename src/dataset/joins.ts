import { QuernError } from '../../planner/errors.js';
import { invalidOption } from '../session/options.js';
import { DataSet } from './dataset.js';
import type { AnyRow, CoGroupFunction, CrossFunction, FlatJoinFunction, JoinFunction } from './functions.js';
import { type FieldSelector, type FieldValues, type KeyOf, keysOf, pathOf } from './keys.js';
import { functionStep, project, withStep } from './lower/functions.js';
import { coGroup, type JoinKind, join, type Side } from './lower/joins.js';
import { DataSetNode, type NodeDefinition } from './node.js';
import type { Path } from './rows/layout.js';
import type { Runtime } from './runtime.js';

const BUILD_SIDES = {
  OPTIMIZER_CHOOSES: undefined,
  BROADCAST_HASH_FIRST: 'joinWithHuge',
  BROADCAST_HASH_SECOND: 'joinWithTiny',
  REPARTITION_HASH_FIRST: 'joinWithHuge',
  REPARTITION_HASH_SECOND: 'joinWithTiny',
  REPARTITION_SORT_MERGE: undefined,
} as const;

/** Flink's hints. Only the side to build the hash table on is taken from them. */
export type JoinHint = keyof typeof BUILD_SIDES;
export const JoinHint = Object.fromEntries(Object.keys(BUILD_SIDES).map((name) => [name, name])) as {
  readonly [Name in JoinHint]: Name;
};

export function joinKindOf(type: JoinKind['type'], hint: JoinHint = 'OPTIMIZER_CHOOSES'): JoinKind {
  if (!Object.hasOwn(BUILD_SIDES, hint))
    throw invalidOption('a join hint', `one of ${Object.keys(BUILD_SIDES).join(', ')}`, hint);
  return { type, hint: BUILD_SIDES[hint] };
}

type Picked<Row, Names extends readonly unknown[]> = Names extends readonly []
  ? [Row]
  : null extends Row
    ? { -readonly [Index in keyof Names]: FieldValues<NonNullable<Row>, Names>[Index] | null }
    : FieldValues<Row, Names>;

/** Adds fields of either side to a tuple. With no fields given, the side's whole row is added. */
export interface Projecting<First, Second, Tuple extends readonly unknown[]> {
  projectFirst<const Names extends readonly FieldSelector<NonNullable<First>>[]>(
    ...fields: Names
  ): Projection<First, Second, [...Tuple, ...Picked<First, Names>]>;
  projectSecond<const Names extends readonly FieldSelector<NonNullable<Second>>[]>(
    ...fields: Names
  ): Projection<First, Second, [...Tuple, ...Picked<Second, Names>]>;
}

export interface Projection<First, Second, Tuple extends readonly unknown[]>
  extends DataSet<Tuple>,
    Projecting<First, Second, Tuple> {}

/** The pairs of rows that a join or a cross gives. */
export interface Pairs<First, Second, Method = 'join'> extends DataSet<[First, Second]>, Projecting<First, Second, []> {
  /** Makes one row of each pair. */
  with<Out extends AnyRow>(
    combine: Method extends 'join' ? JoinFunction<First, Second, Out> : CrossFunction<First, Second, Out>,
  ): DataSet<Out>;
  /** Makes any number, if the function has a third parameter for a collector. */
  with<Out extends AnyRow>(combine: FlatJoinFunction<First, Second, Out>): DataSet<Out>;
}

export function pairsOf<First, Second, Method extends 'join' | 'cross'>(
  runtime: Runtime,
  sides: readonly [Side, Side],
  kind: JoinKind,
  method: Method,
): Pairs<First, Second, Method> {
  const definition: NodeDefinition = {
    label: method,
    inputs: sides.map(({ node }) => node),
    lower: (lowering) => join(lowering, sides, kind),
  };
  const pairs = new DataSet<[First, Second]>(runtime, new DataSetNode(definition));
  const withFunction = (combine: unknown): DataSet<unknown> => {
    const user = runtime.functions.add(combine, method, method);
    const body = (
      typeof combine === 'function' ? combine : (combine as Record<string, unknown>)[method]
    ) as () => unknown;
    const isFlat = body.length > 2 || body.constructor.name === 'GeneratorFunction';
    return pairs.derive({
      label: method,
      hasFunction: true,
      lower: async (lowering, settings) =>
        withStep(
          await lowering.rows(pairs.node),
          await functionStep(lowering, isFlat ? 'flatJoin' : 'join', user, settings),
        ),
    });
  };
  const projecting = (paths: readonly Path[]): object => {
    const adding =
      (side: number) =>
      (...fields: unknown[]): object => {
        const all = [...paths, ...(fields.length === 0 ? [[side]] : fields.map((field) => [side, ...pathOf(field)]))];
        const tuples = pairs.derive({
          label: 'project',
          lower: async (lowering) => project(lowering, await lowering.rows(pairs.node), all),
        });
        return Object.assign(tuples, projecting(all));
      };
    return { projectFirst: adding(0), projectSecond: adding(1) };
  };
  return Object.assign(pairs, { with: withFunction }, projecting([])) as Pairs<First, Second, Method>;
}

/** Two DataSets that wait for `where(...).equalTo(...)`. */
abstract class KeyedSides<First, Second, Result> {
  protected readonly runtime: Runtime;
  readonly #nodes: readonly DataSetNode[];

  constructor(first: DataSet<First>, second: DataSet<Second>, method: string) {
    this.runtime = first.runtime;
    this.#nodes = [first.node, DataSet.nodeOf(second, first.runtime, method)];
  }

  where(...firstKeys: KeyOf<First>[]): { equalTo(...secondKeys: KeyOf<Second>[]): Result } {
    const first = { node: this.#nodes[0], keys: keysOf(this.runtime, firstKeys, 'where') };
    return {
      equalTo: (...secondKeys) => {
        const second = { node: this.#nodes[1], keys: keysOf(this.runtime, secondKeys, 'equalTo') };
        if (first.keys.length === second.keys.length) return this.over([first, second]);
        throw new QuernError(
          'INVALID_QUERY',
          `where has ${first.keys.length} keys, but equalTo has ${second.keys.length}`,
        );
      },
    };
  }

  protected abstract over(sides: readonly [Side, Side]): Result;
}

/** In an outer join's pairs, a side that may be missing may be null. */
export class JoinKeys<First, Second, Left = First, Right = Second> extends KeyedSides<
  First,
  Second,
  Pairs<Left, Right>
> {
  readonly #kind: JoinKind;

  /** @internal */
  constructor(first: DataSet<First>, second: DataSet<Second>, kind: JoinKind) {
    super(first, second, 'join');
    this.#kind = kind;
  }

  protected over(sides: readonly [Side, Side]): Pairs<Left, Right> {
    return pairsOf(this.runtime, sides, this.#kind, 'join');
  }
}

export interface CoGrouped<First, Second> {
  /** Calls a function for each key that either side has, with the rows of both. */
  with<Out extends AnyRow>(combine: CoGroupFunction<First, Second, Out>): DataSet<Out>;
}

export class CoGroupKeys<First, Second> extends KeyedSides<First, Second, CoGrouped<First, Second>> {
  /** @internal */
  constructor(first: DataSet<First>, second: DataSet<Second>) {
    super(first, second, 'coGroup');
  }

  protected over(sides: readonly [Side, Side]): CoGrouped<First, Second> {
    const { runtime } = this;
    return {
      with: (combine) => {
        const user = runtime.functions.add(combine, 'coGroup', 'coGroup');
        const lower: NodeDefinition['lower'] = async (lowering, settings) =>
          coGroup(lowering, sides, await functionStep(lowering, 'coGroup', user, settings), settings.parallelism);
        return new DataSet(
          runtime,
          new DataSetNode({ label: 'coGroup', hasFunction: true, inputs: sides.map(({ node }) => node), lower }),
        );
      },
    };
  }
}
