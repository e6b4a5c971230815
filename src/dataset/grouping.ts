import { QuernError } from '../../planner/errors.js';
import { checkCount, invalidOption } from '../session/options.js';
import type { DataSet } from './dataset.js';
import type { AnyRow, GroupCombineFunction, GroupReduceFunction, ReduceFunction } from './functions.js';
import { type FieldSelector, type KeyOf, type Order, pathOf, sortOrderOf } from './keys.js';
import { type Aggregation, aggregate } from './lower/aggregate.js';
import type { SortOrder } from './lower/functions.js';
import { firstOfGroups, type GroupFunctions, type Groups, reduceGroups } from './lower/groups.js';
import type { Key } from './lower/keys.js';

/** Under this key, a group function may have another object that combines for it. */
export const COMBINER = Symbol('combiner');

export const Aggregations = { SUM: 'sum', MIN: 'min', MAX: 'max' } as const;
export type Aggregations = (typeof Aggregations)[keyof typeof Aggregations];

/** Aggregated rows, in which further fields can be aggregated over the same groups. */
export interface Aggregated<Row> extends DataSet<Row> {
  and(aggregation: Aggregations, field: FieldSelector<Row>): Aggregated<Row>;
  andSum(field: FieldSelector<Row>): Aggregated<Row>;
  andMin(field: FieldSelector<Row>): Aggregated<Row>;
  andMax(field: FieldSelector<Row>): Aggregated<Row>;
}

/** A DataSet in groups, waiting for what is to be done with each. */
export class Grouping<Row> {
  readonly #input: DataSet<Row>;
  readonly #groups: Groups;

  /** @internal */
  constructor(input: DataSet<Row>, keys: readonly Key[], orders: readonly SortOrder[]) {
    this.#input = input;
    this.#groups = { input: input.node, keys, orders };
  }

  /** Orders each group for `reduceGroup`, `combineGroup`, `reduce` and `first`. Calls in a row add further keys. */
  sortGroup(key: KeyOf<Row>, order: Order = 'asc'): Grouping<Row> {
    const { keys, orders } = this.#groups;
    return new Grouping(this.#input, keys, [...orders, sortOrderOf(this.#input.runtime, key, order)]);
  }

  /** One row of each group, with a field replaced by its aggregate. */
  aggregate(aggregation: Aggregations, field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.#aggregate([], aggregation, field);
  }

  sum(field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.aggregate('sum', field);
  }

  min(field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.aggregate('min', field);
  }

  max(field: FieldSelector<Row> = '*'): Aggregated<Row> {
    return this.aggregate('max', field);
  }

  /** The row of each group that has the least values in these fields, taken in turn. */
  minBy(...fields: KeyOf<Row>[]): DataSet<Row> {
    return this.#extreme('minBy', fields, 'asc');
  }

  maxBy(...fields: KeyOf<Row>[]): DataSet<Row> {
    return this.#extreme('maxBy', fields, 'desc');
  }

  first(count: number): DataSet<Row> {
    checkCount('the count of first', count ?? null, 0);
    return this.#input.derive({ label: 'first', lower: (lowering) => firstOfGroups(lowering, this.#groups, count) });
  }

  /** Makes one row of each group, two at a time. The function must be associative and keep the key. */
  reduce(reducer: ReduceFunction<Row>): DataSet<Row> {
    const whole = this.#input.runtime.functions.add(reducer, 'reduce', 'reduce');
    return this.#call({ kind: 'reduce', whole, partial: whole });
  }

  /** Calls a function for each group, whose rows stream past it. */
  reduceGroup<Out extends AnyRow>(reducer: GroupReduceFunction<Row, Out>): DataSet<Out> {
    const { functions } = this.#input.runtime;
    const whole = functions.add(reducer, 'reduce', 'reduceGroup');
    const { combine, [COMBINER]: combiner = combine && reducer } = reducer as {
      combine?: unknown;
      [COMBINER]?: object;
    };
    return this.#call({
      kind: 'reduceGroup',
      whole,
      partial: combiner ? functions.add(combiner, 'combine', 'combine') : undefined,
    });
  }

  /** Like `reduceGroup`, but a group may come in several parts, which spares the sort. */
  combineGroup<Out extends AnyRow>(combiner: GroupCombineFunction<Row, Out>): DataSet<Out> {
    const whole = this.#input.runtime.functions.add(combiner, 'combine', 'combineGroup');
    return this.#call({ kind: 'combineGroup', whole, partial: whole });
  }

  #call<Out>(functions: GroupFunctions): DataSet<Out> {
    return this.#input.derive({
      label: functions.kind,
      hasFunction: true,
      lower: (lowering, settings) => reduceGroups(lowering, this.#groups, functions, settings),
    });
  }

  #extreme(label: string, fields: readonly unknown[], order: Order): DataSet<Row> {
    if (fields.length === 0) throw new QuernError('INVALID_QUERY', `${label} needs at least one field`);
    const orders = [...fields.map((field) => sortOrderOf(this.#input.runtime, field, order)), ...this.#groups.orders];
    return this.#input.derive({
      label,
      lower: (lowering) => firstOfGroups(lowering, { ...this.#groups, orders }, 1, true),
    });
  }

  #aggregate(earlier: readonly Aggregation[], aggregation: unknown, field: unknown): Aggregated<Row> {
    const name = Object.values(Aggregations).find((known) => known === String(aggregation).toLowerCase());
    if (!name) throw invalidOption('an aggregation', "'sum', 'min' or 'max'", aggregation);
    const all = [...earlier, { name, field: pathOf(field) }];
    const and = (next: Aggregations, nextField: FieldSelector<Row>): Aggregated<Row> =>
      this.#aggregate(all, next, nextField);
    return Object.assign(
      this.#input.derive<Row>({ label: 'aggregate', lower: (lowering) => aggregate(lowering, this.#groups, all) }),
      {
        and,
        andSum: and.bind(null, 'sum'),
        andMin: and.bind(null, 'min'),
        andMax: and.bind(null, 'max'),
      },
    );
  }
}
