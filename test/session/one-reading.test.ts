import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { QuernError } from '../../src/index.js';
import { SeededRandom } from '../support/seeded-random.js';
import { folderWith, open } from './harness.js';

const RUNS = Number(process.env.PROPERTY_RUNS ?? 40);
const FIRST_SEED = Number(process.env.PROPERTY_SEED ?? 0);
const ROWS = 12_000;
const PADDING = 'p'.repeat(150);

/** A column's usual cell, and cells that bear on how it is read. */
const CELLS = [
  ['7', ['7.5', '007', 'N/A', '1e3', '12E3', '1,5', '1.000', '99999999999999999999', 'true']],
  ['7.5', ['7.25', '1e-1', 'NaN', '1,234.5', '0.30000000000000004', '2,5']],
  ['2,250', ['1,5', '1,234.5', '1,234,567', 'x']],
  ['1.234', ['1.5', '1.234,5', '1.234.567', '007']],
  ['11/03/2024', ['13/03/2024', '03/13/2024', '12/03/2024', '13/03/2024 10:00', 'soon']],
  ['2024-03-11', ['2024-03-11 10:00', '2024-03-11T10:00Z', '11.03.2024']],
  ['', ['5', '2024-01-01', 'x', ' ']],
  [' ', ['5', 'x']],
  ['12E3', ['1.5', 'x']],
  ['555 123 456', ['1 234', '555 987 654']],
  ['NaN', ['1.5']],
  ['9:05', ['9:05:30', '25:10']],
  ['Mar-24', ['Apr-24', 'soon']],
  ['plain', ['the café of the town']],
];
const TAB_CELLS = [
  ['"Blue"', ['"Blue" Moon', '"open']],
  ['plain', ['"Blue" Moon', '"as new\n5\tp\twheel 26"']],
];
const JSON_VALUES = [
  ['7', ['7.5', '"x"', '1e-1', 'true', '[1]', 'NaN']],
  ['7.5', ['1e-1', '7.25', 'null']],
  ['null', ['5', '"2024-01-01"', '{"a":1}']],
  ['"2024-03-11"', ['"2024-03-11T10:00:00"', '"soon"', '5']],
  ['{"a":1}', ['{"a":1.5}', '{"a":1,"b":2}', '[1]']],
  ['[1]', ['[1.5]', '["x"]', '[]']],
];

function delimited(extension, separator, quotes = true) {
  const field = (cell) => (quotes && cell.includes(separator) ? `"${cell}"` : cell);
  return {
    extension,
    cells: quotes ? CELLS : TAB_CELLS,
    // Each file has its own way of quoting.
    isOneFile: !quotes,
    header: `${['id', 'pad', 'v'].join(separator)}\n`,
    row: (id, cell) => `${[id, PADDING, field(cell)].join(separator)}\n`,
  };
}

const FORMATS = [
  delimited('csv', ','),
  delimited('csv', ';'),
  delimited('tsv', '\t'),
  delimited('tsv', '\t', false),
  {
    extension: 'jsonl',
    cells: JSON_VALUES,
    header: '',
    row: (id, cell) => `{"id":${id},"pad":"${PADDING}","v":${cell}}\n`,
  },
];

const typed = (result) => [result.columns[0].type, result.rows({ as: 'array', text: true })[0]?.[0]];
const last = async (db, sql) => typed(await db.query(sql));

/** Each gives the type of `v` and its value in the first row. */
const QUERIES = {
  limit: (db, from) => last(db, `SELECT v FROM ${from} LIMIT 1`),
  filter: (db, from) => last(db, `SELECT v FROM ${from} WHERE id = 0`),
  subquery: (db, from) => last(db, `SELECT any_value(v) FROM (SELECT v FROM ${from} LIMIT 1)`),
  table: (db, from) => last(db, `CREATE OR REPLACE TABLE t AS SELECT v FROM ${from} LIMIT 2; FROM t`),
  async copy(db, from) {
    const path = join(folderWith(), 'copy.arrow');
    await db.query(`COPY (SELECT v FROM ${from} LIMIT 2) TO '${path}'`);
    return last(db, `FROM '${path}'`);
  },
  async stream(db, from) {
    for await (const batch of db.stream(`SELECT v FROM ${from}`)) return typed(batch);
  },
  async describe(db, from) {
    const [[, type]] = (await db.query(`DESCRIBE SELECT v FROM ${from}`)).rows({ as: 'array' });
    return [type, (await QUERIES.filter(db, from))[1]];
  },
  async noMatch(db, from) {
    const [type] = await last(db, `SELECT v FROM ${from} JOIN (SELECT * FROM range(3) r(id) WHERE id > 5) USING (id)`);
    return [type, (await QUERIES.filter(db, from))[1]];
  },
};

/** An error without its place, which differs between the layouts. */
function outcome(promise) {
  return promise.catch((error) => {
    if (error instanceof QuernError && error.code !== 'INTERNAL') return error.code;
    throw error;
  });
}

it('reads each odd value, unless it leaves the ends of rows open', async () => {
  const db = await open();
  for (const { extension, cells, header, row } of FORMATS) {
    for (const [usual, odd] of cells.flatMap(([cell, odds]) => odds.map((other) => [cell, other]))) {
      const folder = folderWith({ [`t.${extension}`]: header + row(0, usual) + row(1, odd) });
      const counted = await outcome(db.query('FROM $1', [folder]).then(({ rowCount }) => rowCount));
      expect(counted, `${usual} and ${odd} in ${extension}`).toBe(odd.includes('\n') ? 'BAD_DATA' : 2);
    }
  }
});

it(
  'reads one table alike, however it is split, wherever its odd value lies, and whatever the query',
  async () => {
    const sessions = [await open({ threads: 1 }), await open({ threads: 3 })];
    for (let seed = FIRST_SEED; seed < FIRST_SEED + RUNS; seed++) {
      const random = new SeededRandom(seed);
      const { extension, cells, header, row, isOneFile } = random.pick(FORMATS);
      const [usual, odds] = random.pick(cells);
      const [odd, oddRow] = [random.pick(odds), random.integer(1, ROWS - 1)];
      // All of this one is its sample.
      const small = join(
        folderWith({ [`t.${extension}`]: header + row(0, usual) + row(1, usual) + row(2, odd) }),
        `t.${extension}`,
      );

      const cuts = random.several(
        ...(isOneFile
          ? [0, 0]
          : random.pick([
              [0, 0],
              [1, 3],
              [18, 20],
            ])),
        () => random.integer(2, ROWS),
      );
      const bounds = [...new Set([0, ...cuts, ROWS])].sort((a, b) => a - b);
      const files = bounds.slice(1).map((end, index) => {
        const ids = Array.from({ length: end - bounds[index] }, (_, offset) => bounds[index] + offset);
        const text =
          (index === 0 || random.chance(0.8) ? header : '') +
          ids.map((id) => row(id, id === oddRow ? odd : usual)).join('');
        return random.chance(0.15) ? [`${index}.${extension}.gz`, gzipSync(text)] : [`${index}.${extension}`, text];
      });
      const from = `'${folderWith(Object.fromEntries(files))}'`;
      const label = `seed ${seed}: ${JSON.stringify([usual, odd])} in row ${oddRow} of ${files.length} ${extension}`;

      const expected = await outcome(QUERIES.filter(sessions[0], `'${small}'`));
      for (const name of random.shuffled(Object.keys(QUERIES)).slice(0, 3))
        expect(await outcome(QUERIES[name](random.pick(sessions), from)), `${name}, ${label}`).toEqual(expected);
      const same = [
        (table, id) => `SELECT v FROM ${table} WHERE id = ${id}`,
        (table) => `SELECT v FROM ${table} ORDER BY v DESC NULLS LAST LIMIT 1`,
      ];
      for (const sql of same) {
        const given = await outcome(last(random.pick(sessions), sql(from, oddRow)));
        expect(given, label).toEqual(await outcome(last(sessions[0], sql(`'${small}'`, 2))));
      }
      const counted = await outcome(last(random.pick(sessions), `SELECT count(*) FROM ${from}`));
      expect(counted, label).toEqual(typeof expected === 'string' ? expected : ['BIGINT', String(ROWS)]);
    }
  },
  RUNS * 10_000,
);
