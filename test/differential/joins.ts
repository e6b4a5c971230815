import type { Choices } from './choices.js';
import { link, local, predicate } from './expressions.js';
import { partsOf } from './nested-functions.js';
import { query } from './queries.js';
import { literal } from './scalars.js';
import { anyOf, KINDS, list, type Relation, type Scope, type Term } from './terms.js';

const MAX_UNNESTED = 3;
const aliasCounts = new WeakMap<Choices, number>();

/** A name that no other table of the same query has. */
export function freshName(random: Choices, prefix: string) {
  const count = (aliasCounts.get(random) ?? 0) + 1;
  aliasCounts.set(random, count);
  return prefix + count;
}

/** The columns of a query's result, as it names them. */
export function numbered(columns: readonly Term[]) {
  return columns.map((column, index) => ({ ...column, sql: `c${index}` }));
}

function aliased(random: Choices, { sql, columns, rows, key }: Relation, listsColumns = false): Relation {
  const alias = freshName(random, 't');
  return {
    sql: `${sql} ${alias}${listsColumns ? `(${list(columns)})` : ''}`,
    columns: columns.map((column) => ({ ...column, sql: `${alias}.${column.sql}` })),
    rows: Math.max(rows, 1),
    key: key?.map((name) => `${alias}.${name}`),
  };
}

export function someKinds(random: Choices) {
  return ['integer' as const, ...random.several(0, 3, () => random.pick(KINDS))];
}

function derived(random: Choices, scope: Scope) {
  const inner = query(random, { ...scope, nesting: scope.nesting - 1 }, someKinds(random));
  return aliased(random, { ...inner, sql: `(${inner.sql})` });
}

function values(random: Choices, scope: Scope) {
  const kinds = someKinds(random);
  const rows = random.several(1, Math.min(3, Math.ceil(scope.budget)), () =>
    kinds.map((kind) => literal(random, kind)),
  );
  const columns = numbered(
    kinds.map((_, index) =>
      anyOf(
        rows.map((row) => row[index]),
        '',
      ),
    ),
  );
  return aliased(
    random,
    { sql: `(VALUES ${rows.map((row) => `(${list(row)})`).join(', ')})`, columns, rows: rows.length },
    true,
  );
}

function table(random: Choices, scope: Scope): Relation {
  const affordable = scope.tables.filter(({ rows }) => rows <= scope.budget);
  return random.weighted(
    [affordable.length > 0 ? 16 : 0, () => aliased(random, random.pick(affordable))],
    [0.7, () => values(random, scope)],
    [scope.nesting > 0 && scope.budget > 10 ? 3 : 0, () => derived(random, scope)],
  );
}

/** Sometimes gives a table a row for each element of one of its lists. */
function unnested(random: Choices, scope: Scope, input: Relation): Relation {
  const lists = input.columns.filter(({ kind }) => ['integers', 'texts', 'points'].includes(kind));
  return random.weighted(
    [5, () => input],
    [
      lists.length > 0 && input.rows * MAX_UNNESTED <= scope.budget ? 1 : 0,
      () => {
        const { sql, kind } = random.pick(lists);
        const [alias, first] = [freshName(random, 'u'), `${sql}[1:${MAX_UNNESTED}]`];
        const kept = input.columns.map((column, index) => `${column.sql} AS c${index}`).join(', ');
        const elements = random.pick([
          `unnest(${first}) AS element FROM ${input.sql}`,
          `element FROM ${input.sql}, unnest(${first}) ${alias}(element)`,
        ]);
        const columns = [...numbered(input.columns), ...partsOf(kind, 'element')];
        return aliased(random, { sql: `(SELECT ${kept}, ${elements})`, columns, rows: input.rows * MAX_UNNESTED });
      },
    ],
  );
}

/**
 * A FROM clause of `count` tables. DuckDB refuses outer references under a full join, and subqueries or outer
 * references in the condition of any join but an inner one.
 */
export function joinTree(random: Choices, scope: Scope, count: number): Relation {
  // The second test gives the shrinker a way to undo a join.
  if (count <= 1 || !random.chance(0.99)) return unnested(random, scope, table(random, scope));
  const type = random.pick([
    'INNER',
    'INNER',
    'INNER',
    'LEFT',
    'LEFT',
    'RIGHT',
    'FULL',
    'CROSS',
    'SEMI',
    'ANTI',
    'LATERAL',
  ]);
  const sideScope = type === 'FULL' || type === 'RIGHT' ? { ...scope, outer: [] } : scope;
  const rightCount = type !== 'LATERAL' && count > 2 && random.chance(0.3) ? 2 : 1;
  const left = random.decision(() => joinTree(random, sideScope, count - rightCount));
  const rightScope = { ...sideScope, budget: scope.budget / left.rows };
  if (type === 'LATERAL') return lateralJoin(random, rightScope, left);
  const right = random.decision(() => joinTree(random, rightScope, rightCount));
  const both = { ...scope, columns: [...left.columns, ...right.columns], budget: rightScope.budget / right.rows };
  const areStored = [left, right].every(({ sql }) => /^[a-e] t\d+$/.test(sql));
  const condition = random.weighted(
    [type === 'CROSS' ? 1 : 0, () => ''],
    [
      type === 'CROSS' ? 0 : 8,
      () => ` ON ${joinCondition(random, type === 'INNER' ? both : local(both), left, right)}`,
    ],
    [type !== 'CROSS' && areStored ? 1 : 0, () => ` USING (${random.pick(['k', 'id', 'id, k'])})`],
  );
  const sql = `${left.sql} ${type} JOIN ${rightCount > 1 ? `(${right.sql})` : right.sql}${condition}`;
  return type === 'SEMI' || type === 'ANTI' ? { ...left, sql } : paired(sql, left, right);
}

/** Tables between commas, with the conditions that WHERE must hold to join them. */
export function tableList(random: Choices, scope: Scope, count: number) {
  let all = table(random, scope);
  const links = random.several(1, count - 1, () => {
    const next = table(random, { ...scope, budget: scope.budget / all.rows });
    const condition = link(random, next.columns, all.columns);
    all = paired(`${all.sql}, ${next.sql}`, all, next);
    return condition;
  });
  return { ...all, links };
}

function paired(sql: string, left: Relation, right: Relation): Relation {
  const key = left.key && right.key && [...left.key, ...right.key];
  return { sql, columns: [...left.columns, ...right.columns], rows: left.rows * right.rows + 1, key };
}

function joinCondition(random: Choices, scope: Scope, left: Relation, right: Relation) {
  const linked = () => link(random, right.columns, left.columns);
  return random.weighted(
    [6, linked],
    [3, () => `${linked()} AND ${predicate(random, scope, 1)}`],
    [1, () => `${linked()} ${random.pick(['AND', 'OR'])} ${linked()}`],
    [1, () => predicate(random, scope, 2)],
  );
}

function lateralJoin(random: Choices, scope: Scope, left: Relation) {
  const right = random.decision(() => derived(random, { ...scope, outer: [...left.columns, ...scope.outer] }));
  const join = random.pick([`CROSS JOIN LATERAL ${right.sql}`, `LEFT JOIN LATERAL ${right.sql} ON TRUE`]);
  return paired(`${left.sql} ${join}`, left, right);
}
