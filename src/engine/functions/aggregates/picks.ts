import type { SortKey } from '../../../../planner/expression.js';
import { compareDatums } from '../../../../planner/values/index.js';
import { FALSE, type I32, i64, TRUE } from '../../../wasm/terms.js';
import { less } from '../../codegen/compare.js';
import type { Site } from '../../codegen/site.js';
import type { Shape, Value } from '../../codegen/value.js';
import type { AccumulatorSite, AggregateCode, AggregateFunction, Cell } from '../definition.js';
import { type Direction, sortsBefore } from '../rows/sort-rows.js';
import { ValueCells } from '../value-cells.js';

// Aggregates that keep the arguments of one row, and give the first of them.

/** The first cell has a bit for whether a row is kept, and above it one for each of that row's values that is NULL. */
const MAX_VALUES = 63;

interface Rule {
  /** The arguments that make it skip a row when NULL. By default, all. */
  readonly skipsNullsOf?: readonly number[];
  /** Whether a later row replaces the one that is kept, if any does. */
  replaces?(site: Site, later: readonly Value[], kept: readonly Value[]): I32;
}

function planPick(name: string, { skipsNullsOf, replaces }: Rule, shapes: readonly Shape[]): AggregateCode {
  let cellCount = 1;
  const places = shapes.map((shape) => {
    const cells = new ValueCells(shape, replaces !== undefined);
    cellCount += cells.count;
    return { cells, start: cellCount - cells.count };
  });
  const nullBit = (index: number): bigint => 2n << BigInt(index);
  const load = (site: Site, state: readonly Cell[]): Value[] =>
    places.map(({ cells, start }, index) => {
      const isNull = shapes[index].nullable ? site.code.let(state[0].value.bitAnd(nullBit(index)).ne(0)) : FALSE;
      return cells.load(site, state.slice(start), isNull);
    });
  const offer = (at: AccumulatorSite, state: readonly Cell[], row: readonly Value[]): void => {
    at.code.when(state[0].value.eq(0).or(replaces?.(at.site, row, load(at.site, state)) ?? FALSE), () => {
      for (const [index, { cells, start }] of places.entries()) cells.store(at, state.slice(start), row[index]);
      state[0].set(row.reduce((bits, { isNull }, index) => bits.bitOr(isNull.toI64U().mul(nullBit(index))), i64(1)));
    });
  };
  return {
    accumulators: [
      {
        name,
        cells: cellCount,
        inputs: shapes.map((_, index) => index),
        skipsNullsOf,
        update: offer,
        merge: (at, state, later) => at.code.when(later[0].value.ne(0), () => offer(at, state, load(at.site, later))),
      },
    ],
    finish: (site, [[flags, ...cells]]) =>
      places[0].cells.finish(site, cells, site.code.let(flags.value.bitAnd(1n | nullBit(0)).ne(1))),
  };
}

interface OrderedPick {
  readonly skipsNullsOf: readonly number[];
  readonly takesLast: boolean;
  /** A second argument orders the rows first, and ORDER BY only breaks its ties. */
  readonly byArgument?: Direction;
}

/** `arg_min(x, key)` and its like, which differ in the NULLs that they skip. */
const BY_KEY = ['min', 'max'].flatMap((end) => {
  const byArgument: Direction = { descending: end === 'max', nullsFirst: false };
  return [
    { names: [`arg_${end}`, `arg${end}`, `${end}_by`], skipsNullsOf: [0, 1], byArgument },
    { names: [`arg_${end}_null`], skipsNullsOf: [1], byArgument },
    { names: [`arg_${end}_nulls_last`], skipsNullsOf: [], byArgument },
  ];
});

/** What the planner calls instead when the call has an ORDER BY. */
const ORDERED: ReadonlyMap<string, OrderedPick> = new Map<string, OrderedPick>([
  ['ordered_any_value', { skipsNullsOf: [0], takesLast: false }],
  ['ordered_first', { skipsNullsOf: [], takesLast: false }],
  ['ordered_last', { skipsNullsOf: [], takesLast: true }],
  ...BY_KEY.map(({ names, ...ordered }) => [`ordered_${names[0]}`, { ...ordered, takesLast: false }] as const),
]);

/** Generated code for a pick with an ORDER BY, which keeps the best row so far and not all of them. */
export function planOrderedPick(
  name: string,
  keys: readonly SortKey[],
  shapes: readonly Shape[],
): AggregateCode | undefined {
  const ordered = ORDERED.get(name);
  if (!ordered || shapes.length > MAX_VALUES) return undefined;
  const directions = ordered.byArgument ? [ordered.byArgument, ...keys] : keys;
  const rule: Rule = {
    skipsNullsOf: ordered.skipsNullsOf,
    replaces: (site, later, kept) => {
      const isBefore = sortsBefore(site, directions, later.slice(1), kept.slice(1));
      return ordered.takesLast ? isBefore.not() : isBefore;
    },
  };
  return planPick(`${name} ${keys.map(({ descending, nullsFirst }) => [descending, nullsFirst])}`, rule, shapes);
}

const givesFirstOf =
  (arity: number): AggregateFunction['signature'] =>
  (args) =>
    args.length === arity ? { parameters: args.map(({ type }) => type), returns: args[0].type } : undefined;

const pick = (names: readonly string[], arity: number, rule: Rule): AggregateFunction => ({
  names,
  signature: givesFirstOf(arity),
  plan: ({ args }) => planPick(names[0], rule, args),
});

/** Picks from all of a group's rows, in order, where `planOrderedPick` does not apply. */
const collectingPick = (name: string, { skipsNullsOf, takesLast, byArgument }: OrderedPick): AggregateFunction => ({
  names: [name],
  signature: givesFirstOf(byArgument ? 2 : 1),
  collect: () => (rows) => {
    const candidates = rows.filter((row) => skipsNullsOf.every((index) => row[index] !== null));
    if (byArgument) {
      candidates.sort(([, a], [, b]) => {
        if (a === null || b === null) return Number(a === null) - Number(b === null);
        return compareDatums(a, b) * (byArgument.descending ? -1 : 1);
      });
    }
    return candidates.at(takesLast ? -1 : 0)?.[0] ?? null;
  },
});

export const picks: readonly AggregateFunction[] = [
  pick(['any_value'], 1, {}),
  pick(['first', 'arbitrary'], 1, { skipsNullsOf: [] }),
  pick(['last'], 1, { skipsNullsOf: [], replaces: () => TRUE }),
  ...BY_KEY.map(({ names, skipsNullsOf, byArgument }) =>
    pick(names, 2, {
      skipsNullsOf,
      replaces: (site, [, later], [, kept]) => {
        if (!skipsNullsOf.includes(1)) return sortsBefore(site, [byArgument], [later], [kept]);
        return byArgument.descending ? less(site, kept, later) : less(site, later, kept);
      },
    }),
  ),
  ...Array.from(ORDERED, ([name, ordered]) => collectingPick(name, ordered)),
];
