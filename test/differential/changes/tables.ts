import type { Choices } from '../choices.js';
import { isNested, SHAPES, typeOf } from '../nested-values.js';
import { literal } from '../scalars.js';
import { KINDS, type Kind, type Relation, type Term, term } from '../terms.js';

/** A table that statements change. It starts with `id`, `code` and `n`, which are integers. */
export interface Subject extends Relation {
  /** Those of `id` and `code` that are keys. */
  readonly keys: readonly string[];
  /** Its rows start with the ids from 1 to this. */
  readonly size: number;
}

const FLAT_TYPES = {
  integer: 'BIGINT',
  decimal: 'DECIMAL(12, 2)',
  double: 'DOUBLE',
  text: 'VARCHAR',
  date: 'DATE',
  timestamp: 'TIMESTAMP',
  boolean: 'BOOLEAN',
};

export function typeNameOf(kind: Kind): string {
  return isNested(kind) ? typeOf(SHAPES[kind]) : FLAT_TYPES[kind];
}

export function columnOf(kind: Kind, name: string): Term {
  return term(kind, name, kind === 'double' ? 400 : 10, kind === 'decimal' ? 2 : 0);
}

/** Every row takes one of a few constants, or a text of its own. */
function fill(random: Choices, kind: Kind) {
  if (kind === 'text' && random.chance(0.3)) return `'row ' || i`;
  const values = random.several(1, 5, (index) => `WHEN ${index} THEN ${literal(random, kind).sql}`);
  return `CASE i % ${values.length + random.pick([0, 1])} ${values.join(' ')} END`;
}

/** The changed table `t`, and `s`, which has the same columns at first and never changes. */
export function generateTables(random: Choices) {
  const kinds = random.several(1, 5, () => random.pick(KINDS));
  const others = kinds.map((kind, index) => columnOf(kind, `v${index}`));
  const columns = [...['id', 'code', 'n'].map((name) => columnOf('integer', name)), ...others];
  const keys = random.pick([['id'], ['id'], ['id', 'code'], []]);
  // The large sizes reach the code that rewrites whole columns, and tables of several segments.
  const size = random.pick([0, 3, 12, 12, 30, 30, 30, 200, 5000, 5000, 70_000]);
  const definitions = others.map(({ sql, kind }) => `${sql} ${typeNameOf(kind)}`);
  const defaults = others.map(({ kind }) =>
    isNested(kind) ? '' : random.maybe(0.3, () => ` DEFAULT ${literal(random, kind).sql}`),
  );
  const rows = (from: number, count: number) =>
    `SELECT i, CASE WHEN i % 5 > 0 THEN 2 * i END, i % 7, ${kinds.map((kind) => fill(random, kind))} FROM range(${from}, ${from + count}) r(i)`;
  const script = `
    CREATE TABLE t (id BIGINT${keys.includes('id') ? ' PRIMARY KEY' : ''}, code BIGINT${keys.includes('code') ? ' UNIQUE' : ''},
      n BIGINT${random.pick([' NOT NULL', ''])} DEFAULT 5${random.pick([' CHECK (n >= 0)', ''])},
      ${definitions.map((definition, index) => definition + defaults[index])}
      ${random.pick([', CONSTRAINT apart CHECK (n <> 300 OR code IS NULL)', ''])});
    INSERT INTO t ${rows(1, size)};
    CREATE TABLE s (id BIGINT, code BIGINT, n BIGINT, ${definitions});
    INSERT INTO s ${rows(Math.max(1, size - 9), 20)}`;
  const target: Subject = { sql: 't', columns, keys, size, rows: size + 200 };
  const source: Relation = { sql: 's', columns, rows: 20, key: ['id'] };
  return { script: script.trim().replace(/\s*\n\s*/g, ' '), target, source };
}
