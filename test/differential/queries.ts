import { aggregate, direction, windowFunction } from './aggregates.js';
import type { Choices } from './choices.js';
import { costlyShape } from './costly-shapes.js';
import { COMPARISONS, expression, link, predicate, rowValue } from './expressions.js';
import { freshName, joinTree, numbered, someKinds, tableList } from './joins.js';
import { anyOf, KINDS, type Kind, list, type Relation, type Scope, type Term, term } from './terms.js';

/** A query whose answer is the same whatever the plan. If `ordered`, so is the order of its rows. */
export interface Case extends Relation {
  readonly ordered?: boolean;
}

/** The rows that a select list sees: those of FROM, or the groups. `sql` is the clauses from FROM on. */
interface Rows {
  readonly sql: string;
  readonly scope: Scope;
  readonly rows: number;
  readonly key?: readonly string[];
  /** For groups, the scope of their aggregates' arguments. */
  readonly members?: Scope;
}

export function generateCase(random: Choices, tables: readonly Relation[]): Case {
  // Tables of a few rows soon leave a query with none, so the others are drawn more often.
  const drawn = [...tables, ...tables.filter(({ rows }) => rows > 5).flatMap((table) => [table, table])];
  const scope = { columns: [], outer: [], tables: drawn, budget: 30_000, nesting: random.pick([1, 1, 2, 2, 3]) };
  const kinds = random.several(1, 4, () => random.pick(KINDS));
  return random.weighted(
    [8, () => query(random, scope, kinds)],
    [1, () => select(random, scope, [...kinds, 'approximate'])],
    [1, () => withCommonTable(random, scope, kinds)],
    [1.5, () => costlyShape(random, scope)],
  );
}

export function query(random: Choices, scope: Scope, kinds: readonly Kind[]): Case {
  const body = random.weighted(
    [8, () => select(random, scope, kinds)],
    [1, () => setOperation(random, scope, kinds)],
    [0.4, () => distinctOn(random, scope, kinds)],
  );
  const order = random.maybe(0.2, () => {
    const items = random.shuffled(kinds.map((_, index) => `${index + 1}${direction(random)}`));
    const limit = random.maybe(0.7, () => ` LIMIT ${random.pick([1, 1, 2, 2, 5, 5, 20, 20, 0])}`);
    return ` ORDER BY ${items.join(', ')}${limit}${random.maybe(0.2, () => ` OFFSET ${random.integer(1, 4)}`)}`;
  });
  return { ...body, sql: body.sql + order, ordered: order !== '' };
}

function distinctOn(random: Choices, scope: Scope, kinds: readonly Kind[]): Relation {
  const inner = select(random, scope, kinds);
  const order = inner.columns.map(({ sql }) => sql + direction(random)).join(', ');
  const first = `SELECT DISTINCT ON (c0) * FROM (${inner.sql}) ${freshName(random, 't')} ORDER BY ${order}`;
  return { ...inner, sql: `SELECT * FROM (${first}) ${freshName(random, 't')}` };
}

function setOperation(random: Choices, scope: Scope, kinds: readonly Kind[]): Relation {
  const [first, ...rest] = random.several(2, 3, () => select(random, { ...scope, budget: scope.budget / 2 }, kinds));
  const operator = () =>
    random.pick(['UNION ALL', 'UNION ALL', 'UNION', 'EXCEPT', 'INTERSECT', 'EXCEPT ALL', 'INTERSECT ALL']);
  const arms = [first, ...rest];
  return {
    sql: first.sql + rest.map(({ sql }) => ` ${operator()} ${sql}`).join(''),
    columns: numbered(
      kinds.map((_, index) =>
        anyOf(
          arms.map(({ columns }) => columns[index]),
          '',
        ),
      ),
    ),
    rows: arms.reduce((sum, { rows }) => sum + rows, 0),
  };
}

function withCommonTable(random: Choices, scope: Scope, kinds: readonly Kind[]): Case {
  const name = freshName(random, 'w');
  const common = random.weighted(
    [3, () => query(random, { ...scope, budget: 200 }, someKinds(random))],
    [1, () => walk(random, scope, name)],
  );
  const keyword = common.sql.includes(` ${name} `) ? 'WITH RECURSIVE' : 'WITH';
  const table = { ...common, sql: name };
  const main = query(random, { ...scope, tables: [...scope.tables.map(() => table), ...scope.tables] }, kinds);
  return { ...main, sql: `${keyword} ${name} AS (${common.sql}) ${main.sql}` };
}

/** Follows `k` to `id` for a few steps. */
function walk(random: Choices, scope: Scope, name: string): Relation {
  const { sql, rows } = random.pick(scope.tables.slice(0, 3));
  const step = `SELECT n.k, p.c1 + 1 FROM ${name} p JOIN ${sql} n ON n.id = p.c0 WHERE p.c1 < ${random.integer(1, 4)}`;
  return {
    sql: `SELECT k AS c0, 0 AS c1 FROM ${sql} ${random.pick(['UNION ALL', 'UNION'])} ${step}`,
    columns: [term('integer', 'c0', 1), term('integer', 'c1', 1)],
    rows: rows * 5,
  };
}

function filteredRows(random: Choices, scope: Scope): Rows {
  const count = random.pick(scope.outer.length > 0 ? [1, 1, 1, 1, 2, 3] : [1, 1, 1, 2, 2, 2, 3, 4]);
  const listed = count > 1 && random.chance(0.25);
  const { links = [], ...from } = random.decision(() => (listed ? tableList : joinTree)(random, scope, count));
  const inner = { ...scope, columns: from.columns, budget: scope.budget / from.rows };
  const conditions = [
    ...links,
    random.maybe(scope.outer.length > 0 ? 0.65 : 0, () => link(random, from.columns, scope.outer)),
    random.maybe(count > 1 ? 0.1 : 0, () => link(random, from.columns, from.columns)),
    random.maybe(scope.outer.length > 0 ? 0.3 : 0.45, () => predicate(random, inner, 2)),
  ].filter(Boolean);
  const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  return { sql: `FROM ${from.sql}${where}`, scope: inner, rows: from.rows, key: from.key };
}

function groups(random: Choices, input: Rows): Rows {
  const drawn = random.several(0, 3, () => rowValue(random, input.scope));
  const keys = [...new Map(drawn.map((key) => [key.sql, key])).values()];
  // In a correlated subquery over no rows, DuckDB gets the row of an empty grouping set wrong.
  const mayBeEmpty = input.scope.outer.length === 0;
  const subset = () => `(${list(keys.filter((_, index) => random.chance(0.5) || (index === 0 && !mayBeEmpty)))})`;
  const sets = random.maybe(keys.length > 0 ? 0.25 : 0, () =>
    random.weighted(
      [mayBeEmpty ? 1 : 0, () => `${random.pick(['ROLLUP', 'CUBE'])} (${list(keys)})`],
      [1, () => `GROUPING SETS ((${list(keys)}), ${random.several(1, 2, subset).join(', ')})`],
    ),
  );
  const aggregates = random.several(1, 3, () => aggregate(random, input.scope, random.pick(input.scope.columns).kind));
  const markers = sets ? [term('integer', `grouping(${list(keys)})`, 1)] : [];
  const scope = { ...input.scope, columns: [...aggregates, ...keys, ...markers] };
  const groupBy = keys.length > 0 ? ` GROUP BY ${sets || list(keys)}` : '';
  const having = random.maybe(keys.length > 0 ? 0.3 : 0, () => ` HAVING ${predicate(random, scope, 1)}`);
  return {
    sql: input.sql + groupBy + having,
    scope,
    rows: keys.length === 0 ? 1 : input.rows * (sets ? 4 : 1),
    key: sets ? undefined : keys.map(({ sql }) => sql),
    members: input.scope,
  };
}

function select(random: Choices, scope: Scope, kinds: readonly Kind[]): Relation {
  const filtered = random.decision(() => filteredRows(random, scope));
  const input = random.weighted([7, () => filtered], [3, () => groups(random, filtered)]);
  const { members } = input;
  const windowed = random.chance(0.2);
  const windowOf = (kind: Kind) => windowFunction(random, input.scope, kind, input.key);
  const items = kinds.map((kind) => {
    const approximate = kind === 'approximate';
    return random.weighted(
      [approximate ? 0 : 3, () => expression(random, input.scope, kind, random.pick([0, 1, 2, 3]))],
      [members ? 2 : 0, () => aggregate(random, members, kind)],
      [windowed || (approximate && !members) ? 4 : 0, () => windowOf(kind)],
    );
  });
  const qualify = random.maybe(
    windowed ? 0.25 : 0,
    () => ` QUALIFY ${windowOf('integer').sql} ${random.pick(COMPARISONS)} 2`,
  );
  const distinct = random.maybe(kinds.includes('approximate') ? 0 : 0.12, () => 'DISTINCT ');
  const selectList = items.map(({ sql }, index) => `${sql} AS c${index}`).join(', ');
  return { sql: `SELECT ${distinct}${selectList} ${input.sql}${qualify}`, columns: numbered(items), rows: input.rows };
}

/** A subquery that gives at most one row. */
export function scalarSubquery(random: Choices, scope: Scope, kind: Kind): Term {
  const input = random.decision(() => filteredRows(random, scope));
  const having = () => random.maybe(0.1, () => ` HAVING count(*) ${random.pick(COMPARISONS)} 1`);
  const [value, rest] = random.weighted<[Term, string]>(
    [3, () => [aggregate(random, input.scope, kind), having()]],
    [1, () => [expression(random, input.scope, kind, 1), ` ORDER BY 1${direction(random)} LIMIT 1`]],
  );
  return { ...value, sql: `(SELECT ${value.sql} ${input.sql}${rest})` };
}

export function existenceSubquery(random: Choices, scope: Scope) {
  return random.weighted(
    [3, () => `SELECT 1 ${filteredRows(random, scope).sql}`],
    [1, () => query(random, scope, ['integer']).sql],
  );
}
