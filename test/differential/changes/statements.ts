import type { Choices } from '../choices.js';
import { expression, predicate } from '../expressions.js';
import { isNested } from '../nested-values.js';
import { literal, within } from '../scalars.js';
import { KINDS, list, type Relation, type Scope, type Term } from '../terms.js';
import { columnOf, type Subject, typeNameOf } from './tables.js';

/*
 * Statements that both engines must answer alike. No row of the table is matched twice, and no row takes a key that
 * another gives up in the same statement, since DuckDB's outcome then depends on the order of its work. An
 * upsert proposes only valid rows, and no NULL in a key: DuckDB does not check a row that it skips, and takes NULLs for equal.
 */

export interface Step {
  readonly sql: string;
  /** The columns of RETURNING. */
  readonly returns?: readonly Term[];
  /** The table's definition afterwards, if the statement changes it. */
  readonly altered?: Subject;
  /** A statement that writes the file that this one reads. */
  readonly before?: string;
}

export interface Stage {
  readonly random: Choices;
  readonly target: Subject;
  readonly source: Relation;
  /** A path at which a file may be written. */
  readonly file: string;
}

const under = (table: string, { columns }: Pick<Relation, 'columns'>) =>
  columns.map((column) => ({ ...column, sql: `${table}.${column.sql}` }));

function scopeOf({ source, target }: Stage, columns: readonly Term[], nesting = 0): Scope {
  return { columns, outer: [], tables: [source], budget: 400, nesting: target.size > 200 ? 0 : nesting };
}

/** A value that fits the column's type. One for `n` often breaks its constraints. */
function valueFor({ random }: Stage, scope: Scope, { kind, sql }: Term) {
  if (sql === 'n')
    return random.pick(['1', '2', '3', '4', '0', '7', '300', '-1', 'NULL', `abs(${scope.columns[0]?.sql ?? 2}) % 9`]);
  const value =
    scope.columns.length > 0 ? expression(random, scope, kind, random.pick([0, 1, 2])) : literal(random, kind);
  return kind === 'integer' || kind === 'decimal' ? within(9, value).sql : value.sql;
}

function condition(stage: Stage, scope: Scope, table = 't') {
  const { random, target } = stage;
  return random.weighted(
    [3, () => predicate(random, scope, random.pick([0, 1, 2]))],
    [1, () => `${table}.id = ${someId(stage)}`],
    [1, () => `${table}.id % ${random.pick([2, 3, 50])} = 1`],
    [0.5, () => `${table}.id > ${Math.floor(target.size * random.fraction())}`],
  );
}

function someId({ random, target }: Stage) {
  return Math.max(0, target.size + random.integer(-12, 14));
}

function assignments(stage: Stage, scope: Scope) {
  const { random, target } = stage;
  const columns = random.shuffled(target.columns.slice(2)).slice(0, random.integer(1, 3));
  const values = columns.map((column) => (random.chance(0.1) ? 'DEFAULT' : valueFor(stage, scope, column)));
  if (columns.length > 1 && !values.includes('DEFAULT') && random.chance(0.3))
    return `(${list(columns)}) = (${values.join(', ')})`;
  return columns.map(({ sql }, index) => `${sql} = ${values[index]}`).join(', ');
}

function returning({ random, target }: Stage, sql: string, extra: readonly Term[] = []): Step {
  if (!random.chance(0.4)) return { sql };
  const returns = [...random.several(1, 3, () => random.pick(target.columns)), ...extra];
  // The source has columns of the same names.
  const items = returns.map((column) => (extra.includes(column) ? column.sql : `t.${column.sql}`));
  return { sql: `${sql} RETURNING ${items.join(', ')}`, returns };
}

/** The columns that both tables have, in the same types. */
function shared({ target, source }: Stage) {
  return target.columns.filter(({ sql, kind }) =>
    source.columns.some((other) => other.sql === sql && other.kind === kind),
  );
}

function someOfSource(stage: Stage) {
  const { random, source } = stage;
  const where = random.maybe(0.6, () => ` WHERE ${condition(stage, scopeOf(stage, under('s', source)), 's')}`);
  return `SELECT ${list(shared(stage))} FROM s${where}`;
}

function update(stage: Stage): Step {
  const { random, target, source } = stage;
  const own = under('t', target);
  const where = (scope: Scope, word: string) => random.maybe(0.75, () => ` ${word} ${condition(stage, scope)}`);
  const [alone, joined] = [scopeOf(stage, own, 1), scopeOf(stage, [...own, ...under('s', source)])];
  const sql = random.weighted(
    [5, () => `UPDATE t SET ${assignments(stage, alone)}${where(alone, 'WHERE')}`],
    [2, () => `UPDATE t SET ${assignments(stage, joined)} FROM s WHERE s.id = t.id${where(joined, 'AND')}`],
    [
      1,
      () =>
        `WITH w AS (${someOfSource(stage)}) UPDATE t SET ${assignments(stage, alone)} WHERE id IN (SELECT id FROM w)`,
    ],
    [
      1,
      () =>
        `UPDATE t SET ${random.pick(['id', 'code'])} = ${random.pick(['NULL', String(-1 - random.integer(0, 3))])} WHERE id = ${someId(stage)}`,
    ],
  );
  return returning(stage, sql);
}

function remove(stage: Stage): Step {
  const { random, target, source } = stage;
  const own = under('t', target);
  const joined = scopeOf(stage, [...own, ...under('s', source)]);
  const sql = random.weighted(
    [4, () => `DELETE FROM t WHERE ${condition(stage, scopeOf(stage, own, 1))} AND id % 3 = ${random.integer(0, 2)}`],
    [2, () => `DELETE FROM t WHERE id = ${someId(stage)}`],
    [2, () => `DELETE FROM t USING s WHERE s.${random.pick(['id', 'n'])} = t.id AND ${condition(stage, joined)}`],
    [0.2, () => 'DELETE FROM t'],
  );
  return returning(stage, sql);
}

/** Rows whose `code` follows from their `id`, so that they conflict with the same row on both keys. */
function values(stage: Stage, mayRepeat: boolean, isUpsert: boolean) {
  const { random, target } = stage;
  const value = (column: Term) =>
    isUpsert && column.sql === 'n' ? random.integer(0, 9) : valueFor(stage, scopeOf(stage, []), column);
  const columns = [...target.columns.slice(0, 2), ...target.columns.slice(2).filter(() => random.chance(0.8))];
  const ids = random.several(1, random.pick([1, 4]), () => someId(stage));
  const rows = (mayRepeat ? ids : [...new Set(ids)]).map((id) => {
    const rest = columns.slice(2).map((column) => (random.chance(0.1) ? 'DEFAULT' : value(column)));
    return `(${[id, !isUpsert && random.chance(0.2) ? 'NULL' : 2 * id, ...rest].join(', ')})`;
  });
  return `(${list(columns)}) VALUES ${rows.join(', ')}`;
}

function insert(stage: Stage): Step {
  const { random, target } = stage;
  const { keys } = target;
  const rows = (mayRepeat: boolean, isUpsert = true) =>
    random.chance(0.6)
      ? values(stage, mayRepeat, isUpsert)
      : `BY NAME (FROM (${someOfSource(stage)}) WHERE code IS NOT NULL)`;
  const both = scopeOf(stage, [...under('t', target), ...under('excluded', target)]);
  const where = () => random.maybe(0.4, () => ` WHERE ${condition(stage, both)}`);
  const keyed = keys.length > 0 ? 1 : 0;
  const sql = random.weighted(
    [2, () => `INSERT INTO t ${rows(true, false)}`],
    [keyed, () => `INSERT OR IGNORE INTO t ${rows(keys.length === 1)}`],
    [keyed, () => `INSERT INTO t ${rows(false)} ON CONFLICT (${random.pick(keys)}) DO NOTHING`],
    [keys.length === 1 ? 1 : 0, () => `INSERT OR REPLACE INTO t ${rows(true)}`],
    [
      3 * keyed,
      () => `INSERT INTO t ${rows(false)} ON CONFLICT (id) DO UPDATE SET ${assignments(stage, both)}${where()}`,
    ],
  );
  return returning(stage, sql);
}

function merge(stage: Stage): Step {
  const { random, target } = stage;
  const columns = shared(stage);
  const [own, given] = [under('t', target), under('s', { columns })];
  const [both, source] = [scopeOf(stage, [...own, ...given]), scopeOf(stage, given)];
  const changes = (scope: Scope) => [() => `UPDATE SET ${assignments(stage, scope)}`, () => 'DO NOTHING'];
  const added = () => {
    const listed = target.columns.slice(2).filter(() => random.chance(0.7));
    const items = ['s.id', ...listed.map((column) => valueFor(stage, source, column))];
    return `INSERT (${list([target.columns[0], ...listed])}) VALUES (${items.join(', ')})`;
  };
  const hasAll = list(columns) === list(target.columns);
  const clauses = (words: string, scope: Scope, table: string, actions: (() => string)[], isNarrow = false) => {
    const count = random.integer(0, 2);
    return Array.from({ length: count }, (_, index) => {
      const hasCondition = isNarrow || index < count - 1 || random.chance(0.3);
      return `WHEN ${words}${hasCondition ? ` AND ${condition(stage, scope, table)}` : ''} THEN ${random.oneOf(...actions)}`;
    });
  };
  const all = [
    ...clauses('MATCHED', both, 't', [
      ...changes(both),
      () => 'DELETE',
      () => (hasAll ? 'UPDATE SET *' : 'UPDATE BY NAME'),
    ]),
    ...clauses('NOT MATCHED', source, 's', [added, () => 'DO NOTHING', () => (hasAll ? 'INSERT *' : 'INSERT BY NAME')]),
    ...(random.chance(0.4)
      ? clauses(
          'NOT MATCHED BY SOURCE',
          scopeOf(stage, own),
          't',
          [...changes(scopeOf(stage, own)), () => 'DELETE'],
          true,
        )
      : []),
  ];
  const on = random.pick(['ON t.id = s.id', 'USING (id)']);
  const sql = `MERGE INTO t USING (${someOfSource(stage)}) s ${on} ${all.join(' ') || 'WHEN MATCHED THEN DELETE'}`;
  return returning(stage, sql, [columnOf('text', 'merge_action')]);
}

function copy(stage: Stage): Step {
  const { random, file } = stage;
  const format = random.pick(['csv', 'parquet']);
  const columns = list(shared(stage).filter(({ kind }) => format === 'parquet' || !isNested(kind)));
  const shift = random.integer(0, 3) * 1_000_000;
  const rows = `SELECT * REPLACE (id + ${shift} AS id, code + ${shift} AS code) FROM (SELECT ${columns} FROM s)`;
  const options = format === 'csv' ? '(format csv, header true, allow_quoted_nulls false)' : '(format parquet)';
  return {
    before: `COPY (${rows}) TO '${file}.${format}'`,
    sql: `COPY t (${columns}) FROM '${file}.${format}' ${options}`,
  };
}

/** It leaves `id`, `code` and `n` alone: DuckDB does not alter what a constraint reads. */
function alter({ random, target }: Stage): Step {
  const others = target.columns.slice(3);
  const old = random.pick(others);
  const name = `w${random.integer(0, 1e6)}`;
  const step = (action: string, columns: readonly Term[]) => ({
    sql: `ALTER TABLE t ${action}`,
    altered: { ...target, columns: [...target.columns.slice(0, 3), ...columns] },
  });
  const replaced = (column: Term) => others.map((other) => (other === old ? column : other));
  const add = () => {
    const kind = random.pick(KINDS);
    const value = isNested(kind) ? '' : random.maybe(0.5, () => ` DEFAULT ${literal(random, kind).sql}`);
    return step(`ADD COLUMN ${name} ${typeNameOf(kind)}${value}`, [...others, columnOf(kind, name)]);
  };
  const isNumber = old?.kind === 'integer' || old?.kind === 'decimal';
  return random.weighted(
    [1, add],
    [
      old ? 1 : 0,
      () =>
        step(
          `DROP COLUMN ${old.sql}`,
          others.filter((other) => other !== old),
        ),
    ],
    [old ? 1 : 0, () => step(`RENAME COLUMN ${old.sql} TO ${name}`, replaced({ ...old, sql: name }))],
    [isNumber ? 2 : 0, () => step(`ALTER COLUMN ${old.sql} TYPE DOUBLE`, replaced(columnOf('double', old.sql)))],
  );
}

export function generateStep(stage: Stage): Step {
  return stage.random.weighted(
    [5, () => update(stage)],
    [5, () => insert(stage)],
    [5, () => merge(stage)],
    [2, () => remove(stage)],
    [0.6, () => copy(stage)],
    [0.15, () => ({ sql: 'TRUNCATE t' })],
    [1, () => alter(stage)],
  );
}
