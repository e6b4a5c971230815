import type { Choices } from './choices.js';
import { expression, local, predicate, rowValue } from './expressions.js';
import { asElement } from './nested-functions.js';
import { typeOf } from './nested-values.js';
import { decimal, literal, within } from './scalars.js';
import { anyOf, type Kind, list, type Scope, type Term, term } from './terms.js';

export function direction(random: Choices) {
  return random.pick(['', ' DESC']) + random.pick(['', '', ' NULLS FIRST', ' NULLS LAST']);
}

/** An aggregate that gives a value of `kind`. With `over`, it is a window function. */
export function aggregate(random: Choices, scope: Scope, kind: Kind, over = ''): Term {
  const value = (valueKind: Kind) => expression(random, local(scope), valueKind, random.pick([0, 0, 1, 2]));
  const suffix = random.maybe(0.15, () => ` FILTER (WHERE ${predicate(random, local(scope), 1)})`) + over;
  const distinct = () => random.maybe(over ? 0 : 0.25, () => 'DISTINCT ');
  const only = (...kinds: Kind[]) => (kinds.includes(kind) ? 1 : 0);
  const overOne = (name: string, argument: Term) => ({ ...argument, sql: `${name}(${argument.sql})${suffix}` });
  const number = () => within(4, value(random.pick(['integer', 'decimal', 'double']))).sql;
  return random.weighted(
    [2 * only('integer'), () => term(kind, `count(*)${suffix}`, 5)],
    [2 * (1 - only('approximate')), () => overOne(random.pick(['min', 'max']), value(kind))],
    [2 * only('integer'), () => term(kind, `count(${distinct()}${rowValue(random, scope).sql})${suffix}`, 5)],
    [
      3 * only('integer'),
      () => {
        const addend = within(13, value(kind));
        return term(kind, `CAST(sum(${distinct()}${addend.sql})${suffix} AS BIGINT)`, addend.digits + 5);
      },
    ],
    [
      4 * only('decimal'),
      () => {
        const addend = within(22, value(kind));
        return decimal(`sum(${distinct()}${addend.sql})${suffix}`, addend.digits + 5, addend.scale);
      },
    ],
    [3 * only('boolean'), () => overOne(random.pick(['bool_and', 'bool_or']), value(kind))],
    [
      over ? 0 : only('text'),
      () => {
        const part = `left(${rowValueOf(random, scope, kind)}, 14)`;
        return term(
          kind,
          `left(string_agg(${distinct()}${part}, ',' ORDER BY ${part}${direction(random)})${suffix}, 200)`,
        );
      },
    ],
    [
      over ? 0 : 3 * only('integers', 'texts', 'points'),
      () => {
        const part = (partKind: Kind) => {
          const columns = scope.columns.filter((column) => column.kind === partKind);
          return columns.length > 0
            ? asElement(random.pick(columns))
            : `CAST(${random.pick(scope.columns).sql} IS NULL AS ${typeOf(partKind)})`;
        };
        const item =
          kind === 'points'
            ? `{d: ${part('double')}, t: ${part('text')}}`
            : part(kind === 'texts' ? 'text' : 'integer');
        return term(kind, `(list(${distinct()}${item} ORDER BY ${item}${direction(random)})${suffix})[1:20]`);
      },
    ],
    [3 * only('approximate'), () => term(kind, `avg(${distinct()}${number()})${suffix}`)],
    [only('approximate'), () => term(kind, `sum(${within(4, value('double')).sql})${suffix}`)],
    [
      only('approximate'),
      () => term(kind, `${random.pick(['var_pop', 'var_samp', 'stddev_pop', 'stddev_samp'])}(${number()})${suffix}`),
    ],
    [only('approximate'), () => term(kind, `covar_pop(${number()}, ${number()})${suffix}`)],
    [only('approximate'), () => term(kind, `median(CAST(${number()} AS DOUBLE))${suffix}`)],
    [
      over ? 0 : only('approximate'),
      () => term(kind, `percentile_cont(0.3) WITHIN GROUP (ORDER BY CAST(${number()} AS DOUBLE))${suffix}`),
    ],
  );
}

function rowValueOf(random: Choices, scope: Scope, kind: Kind) {
  const columns = scope.columns.filter((column) => column.kind === kind);
  return columns.length > 0 ? random.pick(columns).sql : `CAST(${random.pick(scope.columns).sql} IS NULL AS VARCHAR)`;
}

function frame(random: Choices, unit: string, hasOffsets: boolean) {
  const offset = () => random.pick([1, 0, 2, 5, 100]);
  const before = () => (hasOffsets ? `${offset()} PRECEDING` : 'UNBOUNDED PRECEDING');
  const after = () => (hasOffsets ? `${offset()} FOLLOWING` : 'UNBOUNDED FOLLOWING');
  const [start, end] = random.oneOf(
    () => [
      random.pick(['UNBOUNDED PRECEDING', before(), 'CURRENT ROW']),
      random.pick(['CURRENT ROW', after(), 'UNBOUNDED FOLLOWING']),
    ],
    () => (hasOffsets ? [before(), before()] : [before(), after()]),
    () => (hasOffsets ? [after(), after()] : ['CURRENT ROW', 'CURRENT ROW']),
  );
  const exclusion = random.maybe(0.2, () => ` EXCLUDE ${random.pick(['CURRENT ROW', 'GROUP', 'TIES'])}`);
  return ` ${unit} BETWEEN ${start} AND ${end}${exclusion}`;
}

/** A window function. Those that tell tied rows apart are used only where `key` breaks every tie. */
export function windowFunction(random: Choices, scope: Scope, kind: Kind, key?: readonly string[]): Term {
  const partition = random.maybe(
    0.6,
    () => `PARTITION BY ${list(random.several(1, 2, () => rowValue(random, scope)))} `,
  );
  const order = random.several(1, 2, () => rowValue(random, scope).sql + direction(random));
  const over = (items: readonly string[], extent = '') => ` OVER (${partition}ORDER BY ${items.join(', ')}${extent})`;
  const total = [...order, ...(key ?? [])];
  const rows = () => random.maybe(0.8, () => frame(random, 'ROWS', true));
  const integers = scope.columns.filter((column) => column.kind === 'integer');
  const exact = kind === 'approximate' ? 0 : 1;
  const keyed = key ? 1 : 0;
  const value = () => expression(random, local(scope), kind, 1);
  const ranks = kind === 'integer' ? 2 : 0;
  return random.weighted(
    [1, () => aggregate(random, scope, kind, ` OVER (${partition})`)],
    [
      2,
      () =>
        aggregate(
          random,
          scope,
          kind,
          over(
            order,
            random.maybe(0.5, () => frame(random, 'RANGE', false)),
          ),
        ),
    ],
    [1, () => aggregate(random, scope, kind, over(order, frame(random, 'GROUPS', true)))],
    [
      integers.length > 0 ? 1 : 0,
      () => {
        const position = `CAST(${within(17, random.pick(integers)).sql} AS BIGINT)${direction(random)}`;
        return aggregate(random, scope, kind, over([position], frame(random, 'RANGE', true)));
      },
    ],
    [2 * keyed, () => aggregate(random, scope, kind, over(total, rows()))],
    [
      integers.length > 0 && !(exact && kind !== 'integer') ? 3 : 0,
      () => {
        const name = random.pick(exact ? ['count(DISTINCT '] : ['avg(DISTINCT ', 'entropy(', 'mad(']);
        const argument = `CAST(${within(4, random.pick(integers)).sql} AS DOUBLE)`;
        return term(kind, `${name}${argument})${over(order, frame(random, 'GROUPS', true))}`, 5);
      },
    ],
    [ranks, () => term(kind, `${random.pick(['rank', 'dense_rank'])}()${over(order)}`, 5)],
    [ranks * keyed, () => term(kind, `${random.pick(['row_number()', 'ntile(3)'])}${over(total)}`, 5)],
    [2 * (1 - exact), () => term(kind, `${random.pick(['percent_rank', 'cume_dist'])}()${over(order)}`)],
    [
      2 * exact * keyed,
      () => {
        const shifted = value();
        const fallback = kind === 'integer' || kind === 'decimal' ? shifted : literal(random, kind);
        const rest = random.pick(['', `, ${random.integer(0, 3)}`, `, 2, ${fallback.sql}`]);
        return anyOf([shifted, fallback], `${random.pick(['lag', 'lead'])}(${shifted.sql}${rest})${over(total)}`);
      },
    ],
    [
      2 * exact * keyed,
      () => {
        const picked = value();
        const [name, rest] = random.pick([
          ['first_value', ''],
          ['last_value', ''],
          ['nth_value', ', 2'],
        ]);
        return {
          ...picked,
          sql: `${name}(${picked.sql}${rest}${random.pick(['', '', ' IGNORE NULLS'])})${over(total, rows())}`,
        };
      },
    ],
  );
}
