import { isNested, SHAPES, spellNested } from './nested-values.js';
import type { Case } from './queries.js';
import type { Kind } from './terms.js';

export type Rows = readonly (readonly unknown[])[];

const withoutTrailingZeros = (text: string) => text.replace(/(\.\d*?)0+$/, '$1').replace(/\.$/, '');

/** One spelling for a value of either engine. 0 and -0 are equal, and either may stand for their group. */
function spell(value: unknown, kind: Kind) {
  if (value === null) return 'NULL';
  if (isNested(kind)) return spellNested(value, SHAPES[kind]);
  if (kind === 'text') return JSON.stringify(value);
  if (kind === 'double' || kind === 'approximate') return String(Number(value));
  return withoutTrailingZeros(
    String(value)
      .replace('T', ' ')
      .replace(/^(-?)\./, '$10.'),
  );
}

/** A result has at most one approximate column, the last. */
function normalize({ columns, ordered }: Case, rows: Rows) {
  const spelt = rows.map((row) => {
    const values = row.map((value, index) => spell(value, columns[index].kind));
    const approximate = columns.at(-1).kind === 'approximate' ? values.pop() : undefined;
    return { exact: values.join(', '), approximate };
  });
  const rank = (approximate?: string) => (Number.isNaN(Number(approximate)) ? Number.MAX_VALUE : Number(approximate));
  if (ordered) return spelt;
  return spelt.sort((a, b) =>
    a.exact === b.exact ? rank(a.approximate) - rank(b.approximate) : a.exact < b.exact ? -1 : 1,
  );
}

function isClose(a?: string, b?: string) {
  return a === b || Math.abs(Number(a) - Number(b)) <= 1e-6 + 1e-9 * Math.abs(Number(a));
}

/** Says how two answers differ, if they do. */
export function differenceOf(query: Case, expectedRows: Rows, actualRows: Rows) {
  const [expected, actual] = [normalize(query, expectedRows), normalize(query, actualRows)];
  const show = (row) => (row ? `(${[row.exact, row.approximate].filter(Boolean).join(', ').slice(0, 300)})` : 'no row');
  for (let index = 0; index < Math.max(expected.length, actual.length); index++) {
    const [wanted, found] = [expected[index], actual[index]];
    if (wanted?.exact === found?.exact && isClose(wanted.approximate, found.approximate)) continue;
    return `DuckDB has ${expected.length} rows and Quern ${actual.length}; row ${index + 1} is ${show(wanted)} and ${show(found)}`;
  }
  return undefined;
}
