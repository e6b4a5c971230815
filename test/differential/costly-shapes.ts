import { aggregate, direction } from './aggregates.js';
import type { Choices } from './choices.js';
import { local } from './expressions.js';
import { freshName, numbered } from './joins.js';
import { isNested } from './nested-values.js';
import { list, type Relation, type Scope, type Term, term } from './terms.js';

// Shapes that the optimizer rewrites only on large estimates, and that freely drawn queries seldom have.

const ORDERS = ['<', '<=', '>', '>='];

function someTable(random: Choices, scope: Scope): Relation {
  const { sql, columns, rows } = random.pick(scope.tables.filter((table) => table.rows <= 70));
  const alias = freshName(random, 't');
  const flat = columns.filter(({ kind }) => !isNested(kind));
  return {
    sql: `${sql} ${alias}`,
    rows,
    columns: flat.map((column) => ({ ...column, sql: `${alias}.${column.sql}` })),
  };
}

export function costlyShape(random: Choices, scope: Scope): Relation {
  const [outer, inner, third] = random.several(3, 3, () => someTable(random, scope));
  const [id, key] = outer.columns;
  const pair = () => {
    const own = random.pick(inner.columns.filter(({ kind }) => outer.columns.some((other) => other.kind === kind)));
    return [own.sql, random.pick(outer.columns.filter(({ kind }) => kind === own.kind)).sql];
  };
  const compared = (operator: string, [left, right] = pair()) => `${left} ${operator} ${right}`;
  const tieBroken = (tied = pair()) =>
    `(${compared(random.pick(['<', '>']), tied)} OR (${compared('=', tied)} AND ${compared(random.pick(ORDERS))}))`;
  const alsoEqual = () => random.maybe(0.3, () => ` AND ${compared('=')}`);
  const bound = () => random.oneOf(() => compared(random.pick([...ORDERS, '<>'])), tieBroken) + alsoEqual();
  const total = () =>
    aggregate(
      random,
      local({ ...scope, columns: inner.columns }),
      random.pick(['integer', 'integer', 'decimal', 'approximate']),
    );
  const select = (items: readonly Term[], rest: string): Relation => ({
    sql: `SELECT ${items.map(({ sql }, index) => `${sql} AS c${index}`).join(', ')} ${rest}`,
    columns: numbered(items),
    rows: outer.rows * inner.rows,
  });

  const orJoin = () => {
    const other = random.oneOf(
      () => compared('='),
      () => `${random.pick(pair())} IS NULL`,
    );
    const type = random.pick(['INNER', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI']);
    const items = type === 'SEMI' || type === 'ANTI' ? [id] : [id, inner.columns[0]];
    return select(items, `FROM ${outer.sql} ${type} JOIN ${inner.sql} ON (${compared('=')} OR ${other})${alsoEqual()}`);
  };
  const correlated = () => {
    const value = random.oneOf(total, () => term('integer', `count(DISTINCT ${random.pick(inner.columns).sql})`, 5));
    return select(
      [id, { ...value, sql: `(SELECT ${value.sql} FROM ${inner.sql} WHERE ${bound()})` }],
      `FROM ${outer.sql}`,
    );
  };
  const groupedPairs = () => {
    const group = random.pick([id, key]);
    const from = `FROM ${outer.sql} ${random.pick(['INNER', 'LEFT'])} JOIN ${inner.sql} ON ${bound()}`;
    return select([group, total()], `${from} GROUP BY ${group.sql}`);
  };
  const firstMatches = () => {
    const own = inner.columns[0];
    const order = `${random.pick(inner.columns).sql}${direction(random)}, ${own.sql}`;
    const best = `SELECT ${own.sql} FROM ${inner.sql} WHERE ${bound()} ORDER BY ${order} LIMIT ${random.pick([1, 1, 3])}`;
    return select(
      [id, { ...own, sql: 'best.id' }],
      `FROM ${outer.sql} ${random.pick(['INNER', 'LEFT'])} JOIN LATERAL (${best}) best ON TRUE`,
    );
  };
  const star = () => {
    const label = (table: Relation) => term('text', `CAST(${random.pick(table.columns.slice(0, 2)).sql} AS VARCHAR)`);
    const keys = [
      label(outer),
      random.oneOf(
        () => label(third),
        () => third.columns[1],
      ),
    ];
    const [own, foreign] = inner.columns;
    const from = `FROM ${inner.sql} JOIN ${outer.sql} ON ${foreign.sql} = ${key.sql} JOIN ${third.sql} ON ${random.pick([own, foreign, id]).sql} = ${third.columns[0].sql}`;
    return select([...keys, total()], `${from} GROUP BY ${random.pick(['ROLLUP ', 'CUBE ', ''])}(${list(keys)})`);
  };
  return random.oneOf(orJoin, correlated, groupedPairs, firstMatches, star);
}
