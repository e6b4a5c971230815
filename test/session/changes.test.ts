import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { type Quern, sql } from '../../src/index.js';
import { arrays, ENDLESS, failure, folderWith, open } from './harness.js';

const STOCK = `
  CREATE TABLE stock (id INTEGER PRIMARY KEY, item VARCHAR NOT NULL DEFAULT 'new', count INTEGER CHECK (count >= 0));
  INSERT INTO stock VALUES (1, 'pen', 10), (2, 'ink', 20), (3, 'pad', NULL)`;
const ROWS = [
  [1, 'pen', 10],
  [2, 'ink', 20],
  [3, 'pad', null],
];

async function stocked() {
  const db = await open({ threads: 1 });
  await db.query(STOCK);
  return db;
}

const stock = (db: Quern) => arrays(db, 'FROM stock ORDER BY id');

async function counts(db: Quern, text: string) {
  const { rowsInserted, rowsUpdated, rowsDeleted } = await db.query(text);
  return [rowsInserted, rowsUpdated, rowsDeleted];
}

describe('UPDATE and DELETE', () => {
  it('compute every value from the old rows, and check keys at the end', async () => {
    const db = await stocked();
    const swap =
      'UPDATE stock s SET id = 4 - id, (item, count) = (SELECT max(item), sum(count) FROM stock WHERE id <= s.id)';
    expect(await counts(db, swap)).toEqual([0, 3, 0]);
    expect(await stock(db)).toEqual([
      [1, 'pen', 30],
      [2, 'pen', 30],
      [3, 'pen', 10],
    ]);
  });

  it('change a row once, however often a join matches it', async () => {
    const db = await stocked();
    const twice = '(VALUES (1), (1)) AS v(id)';
    expect(
      await counts(db, `UPDATE stock SET count = count + 1, item = DEFAULT FROM ${twice} WHERE v.id = stock.id`),
    ).toEqual([0, 1, 0]);
    const deleted = await arrays(
      db,
      `WITH w AS (FROM ${twice}) DELETE FROM stock USING w WHERE w.id = stock.id RETURNING *`,
    );
    expect(deleted).toEqual([[1, 'new', 11, 1]]);
    expect(await stock(db)).toEqual(ROWS.slice(1));
  });

  it('call a volatile function once for each row', async () => {
    const db = await stocked();
    const returned = await arrays(
      db,
      "CREATE SEQUENCE s; UPDATE stock SET count = nextval('s') RETURNING id, item, count",
    );
    expect(await stock(db)).toEqual(returned);
    const merge =
      "MERGE INTO stock USING range(4, 8) r(i) ON id = i WHEN NOT MATCHED AND nextval('s') % 2 = 0 THEN INSERT (id) VALUES (i)";
    expect(await counts(db, merge)).toEqual([2, 0, 0]);
    expect(await arrays(db, "SELECT nextval('s')")).toEqual([[8]]);
  });

  it('empty several tables, or none if one cannot be changed', async () => {
    const db = await stocked();
    await db.query('CREATE TABLE copy AS FROM stock; CREATE VIEW seen AS FROM stock');
    expect((await failure(db.query('TRUNCATE stock, seen'))).code).toBe('UNSUPPORTED');
    expect(await counts(db, 'TRUNCATE TABLE stock, copy')).toEqual([0, 0, 6]);
    expect(await arrays(db, 'INSERT INTO stock (id) VALUES (1); FROM stock UNION ALL FROM copy')).toEqual([
      [1, 'new', null],
    ]);
  });
});

describe('MERGE', () => {
  it('takes the first clause that applies to each row', async () => {
    const db = await stocked();
    const result = await db.query(`
      MERGE INTO stock t USING (VALUES (1, 0), (2, 5), (4, 2), (5, 0)) s(id, count) ON t.id = s.id
      WHEN MATCHED AND s.count = 0 THEN DELETE
      WHEN MATCHED THEN UPDATE SET count = t.count / s.count
      WHEN NOT MATCHED AND count = 0 THEN DO NOTHING
      WHEN NOT MATCHED THEN INSERT VALUES (id, DEFAULT, 8 / count)
      WHEN NOT MATCHED BY SOURCE THEN UPDATE SET count = id
      RETURNING t.id, merge_action(), t.count, s.count`);
    expect(result.rows({ as: 'array' }).sort()).toEqual([
      [1, 'DELETE', 10, 0],
      [2, 'UPDATE', 4, 5],
      [3, 'UPDATE', 3, null],
      [4, 'INSERT', 4, 2],
    ]);
    expect(result).toMatchObject({ rowsInserted: 1, rowsUpdated: 2, rowsDeleted: 1 });
    expect(await stock(db)).toEqual([
      [2, 'ink', 4],
      [3, 'pad', 3],
      [4, 'new', 4],
    ]);
  });

  it("takes DuckDB's short forms", async () => {
    const db = await stocked();
    await db.query(`
      MERGE INTO stock USING (SELECT 7 AS count, i AS id FROM range(3, 5) r(i)) USING (id)
      WHEN MATCHED THEN UPDATE BY NAME WHEN NOT MATCHED THEN INSERT BY NAME;
      MERGE INTO stock USING (VALUES (1, 'a', 1), (5, 'b', 2)) ON id = column1 WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT`);
    expect(await stock(db)).toEqual([
      [1, 'a', 1],
      [2, 'ink', 20],
      [3, 'pad', 7],
      [4, 'new', 7],
      [5, 'b', 2],
    ]);
  });
});

describe('ON CONFLICT', () => {
  it('returns the rows that it changed, in the order given', async () => {
    const db = await stocked();
    const returned = await arrays(
      db,
      `INSERT INTO stock AS s VALUES (9, 'a', 1), (2, 'b', 2), (1, 'c', 3), (8, 'd', 4)
       ON CONFLICT (id) DO UPDATE SET count = count + excluded.count WHERE s.item <> 'pen' RETURNING *`,
    );
    expect(returned).toEqual([
      [9, 'a', 1],
      [2, 'ink', 22],
      [8, 'd', 4],
    ]);
  });

  it('skips rows as if they came one by one, and takes no two NULLs for equal', async () => {
    const db = await open({ threads: 1 });
    const returned = await arrays(
      db,
      `CREATE TABLE t (a INTEGER UNIQUE, b INTEGER CONSTRAINT one_b UNIQUE); INSERT INTO t VALUES (0, 0);
       INSERT OR IGNORE INTO t VALUES (1, 0), (1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (NULL, 4), (NULL, 5) RETURNING *`,
    );
    expect(returned).toEqual([
      [1, 1],
      [2, 2],
      [3, 3],
      [null, 4],
      [null, 5],
    ]);
    expect(
      await counts(db, 'INSERT INTO t VALUES (7, 4) ON CONFLICT ON CONSTRAINT one_b DO UPDATE SET a = excluded.a'),
    ).toEqual([0, 1, 0]);
  });

  it('finds a key that is equal but spelt otherwise', async () => {
    const db = await open({ threads: 1 });
    const script = `CREATE TABLE t (name VARCHAR COLLATE NOCASE PRIMARY KEY, n INTEGER); INSERT INTO t VALUES ('a', 1);
      INSERT OR REPLACE INTO t VALUES ('A', 2); FROM t`;
    expect(await arrays(db, script)).toEqual([['a', 2]]);
    expect((await failure(db.query("INSERT INTO t VALUES ('A', 3)"))).code).toBe('CONSTRAINT_VIOLATION');
  });

  it('replaces only the columns that are given', async () => {
    const db = await stocked();
    await db.query(
      'INSERT OR REPLACE INTO stock (id, count) VALUES (1, 5), (1, 6); INSERT OR REPLACE INTO stock BY NAME SELECT 7 AS count, 3 AS id',
    );
    expect(await stock(db)).toEqual([
      [1, 'pen', 5],
      [2, 'ink', 20],
      [3, 'pad', 7],
    ]);
  });
});

describe('COPY FROM', () => {
  it("parses text as the table's types", async () => {
    const folder = folderWith({
      'plain.csv': '007;31/01/2024;12345678901234567890.12;[1, 2]\n010;;1;\n',
      'named.jsonl': '{"other": 1, "zip": "0123", "day": "2024-02-01"}\n',
    });
    const db = await open({ threads: 1 });
    await db.query('CREATE TABLE t (zip VARCHAR, day DATE, amount DECIMAL(22, 2) DEFAULT 9, parts INTEGER[])');
    const { rowsInserted } = await db.query(
      `COPY t FROM :csv (delimiter ';', date_format '%d/%m/%Y'); COPY t (day, zip) FROM :json;
       COPY (SELECT 2 AS amount, 'p' AS zip) TO :parquet; COPY t (zip, amount) FROM :parquet`,
      { csv: join(folder, 'plain.csv'), json: join(folder, 'named.jsonl'), parquet: join(folder, 'a.parquet') },
    );
    expect(rowsInserted).toBe(4);
    expect((await db.query('FROM t')).rows({ as: 'array', text: true })).toEqual([
      ['007', '2024-01-31', '12345678901234567890.12', '[1, 2]'],
      ['010', null, '1.00', null],
      ['0123', '2024-02-01', '9.00', null],
      ['p', null, '2.00', null],
    ]);
  });

  it('reads a .txt file as CSV, and takes columns from the names of folders', async () => {
    const folder = folderWith({ 'a.txt': '1\t2\n', 'parts/y=4/a.csv': '3\n' });
    const db = await open({ threads: 1 });
    const script = 'CREATE TABLE t (y INTEGER, "a ""b" INTEGER); COPY t FROM $1; COPY t FROM $2; FROM t';
    expect(await arrays(db, script, [join(folder, 'a.txt'), join(folder, 'parts')])).toEqual([
      [1, 2],
      [4, 3],
    ]);
  });

  it('adds nothing from a file with a bad row, unless such rows are set aside', async () => {
    const folder = folderWith({ 'a.csv': 'id,item,count\n4,a,1\n5,b,many\n', 'b.csv': '6,c,-1\n' });
    const db = await stocked();
    const copy = (name: string, options = '') => db.query(`COPY stock FROM '${join(folder, name)}' ${options}`);
    expect(await failure(copy('a.csv'))).toMatchObject({ code: 'BAD_DATA', line: 3 });
    expect((await failure(copy('b.csv'))).code).toBe('CONSTRAINT_VIOLATION');
    expect(await stock(db)).toEqual(ROWS);
    expect((await copy('a.csv', `(rejects '${join(folder, 'bad.csv')}')`)).rowsInserted).toBe(1);
    expect(await arrays(db, `SELECT count(*) FROM '${join(folder, 'bad.csv')}'`)).toEqual([[1]]);
  });
});

describe('a change', () => {
  it('that fails says why, and leaves the table as it was', async () => {
    const db = await stocked();
    await db.query('CREATE VIEW seen AS FROM stock; CREATE TABLE bare AS FROM stock');
    const merge = (rows: string, clauses: string) =>
      `MERGE INTO stock USING (VALUES ${rows}) s(id, n) USING (id) ${clauses}`;
    const cases = [
      [
        'UPDATE stock SET count = count - 15',
        'CONSTRAINT_VIOLATION',
        'count = -5 violates the constraint "stock_count_check"',
      ],
      ['INSERT INTO stock VALUES (1, NULL, 1) ON CONFLICT DO NOTHING', 'CONSTRAINT_VIOLATION', 'NOT NULL'],
      ["INSERT OR IGNORE INTO stock VALUES (1, 'a', -1)", 'CONSTRAINT_VIOLATION', 'CHECK (count >= 0)'],
      ["INSERT INTO stock VALUES (7, 'a', -1)", 'CONSTRAINT_VIOLATION', 'CHECK (count >= 0)'],
      [merge('(7, -1)', 'WHEN NOT MATCHED THEN INSERT (id, count) VALUES (id, n)'), 'CONSTRAINT_VIOLATION', 'CHECK'],
      ['UPDATE stock SET id = 1 WHERE id = 2', 'CONSTRAINT_VIOLATION', 'duplicate key (id) = (1)'],
      ['UPDATE stock SET count = 1 / (3 - id)', 'DIVISION_BY_ZERO', 'zero'],
      ['DELETE FROM stock RETURNING 1 / (id - 3)', 'DIVISION_BY_ZERO', 'zero'],
      [merge('(2, 1), (2, 2)', 'WHEN MATCHED THEN DELETE'), 'CARDINALITY_VIOLATION', '(id) = (2) twice'],
      [merge('(2, 1)', "WHEN MATCHED THEN ERROR 'has ' || item"), 'USER_ERROR', 'has ink'],
      [merge('(2, 1)', 'WHEN MATCHED THEN DELETE WHEN MATCHED THEN DO NOTHING'), 'SYNTAX_ERROR', 'can never apply'],
      [merge('(7, 1)', 'WHEN NOT MATCHED THEN INSERT VALUES (id, item, n)'), 'UNKNOWN_COLUMN', '"item"'],
      [
        'MERGE INTO stock USING (SELECT count, item, id FROM stock) USING (id) WHEN MATCHED THEN UPDATE SET *',
        'INVALID_QUERY',
        'another order',
      ],
      [
        'INSERT INTO stock (id) VALUES (7), (7) ON CONFLICT DO UPDATE SET count = 1',
        'CARDINALITY_VIOLATION',
        '(id) = (7) twice',
      ],
      ['INSERT INTO stock (id) VALUES (1) ON CONFLICT (item) DO NOTHING', 'INVALID_QUERY', 'not a PRIMARY KEY'],
      ['INSERT OR REPLACE INTO bare FROM stock', 'INVALID_QUERY', 'no key'],
      ['UPDATE stock SET count = 1, count = 2', 'INVALID_QUERY', 'given twice'],
      ['UPDATE stock SET count = sum(count)', 'INVALID_QUERY', 'SET'],
      ['DELETE FROM stock WHERE rowid = 0', 'UNKNOWN_COLUMN', '"rowid"'],
      ['UPDATE stock SET count = 0 FROM stock JOIN bare USING (id)', 'AMBIGUOUS_NAME', 'named twice'],
      ["COPY stock FROM 'a.txt' (format text)", 'UNSUPPORTED', 'text format'],
      ['DELETE FROM seen', 'UNSUPPORTED', 'it is a view'],
      ['CREATE TABLE t (a INTEGER CHECK (b > 0))', 'UNKNOWN_COLUMN', '"b"'],
      ['CREATE TABLE t (a INTEGER CHECK (a IN (SELECT 1)))', 'UNSUPPORTED', 'subquery in CHECK'],
    ];
    for (const [text, code, message] of cases) {
      expect(await failure(db.query(text)), text).toMatchObject({ code, message: expect.stringContaining(message) });
    }
    expect(await stock(db)).toEqual(ROWS);
  });

  it('refuses plain files, and names a way out', async () => {
    const folder = folderWith({ 'a.csv': 'n\n1\n' });
    const db = await open({ threads: 1 });
    for (const path of [folder, join(folder, 'a.csv')]) {
      const error = await failure(db.query(`UPDATE '${path}' SET n = 2`));
      expect(error).toMatchObject({ code: 'UNSUPPORTED', hint: expect.stringContaining('format delta') });
    }
  });

  it('takes parameters, templates, macros and PREPARE', async () => {
    const db = await stocked();
    await db.query(
      'CREATE MACRO twice(x) AS 2 * x; PREPARE add AS UPDATE stock SET count = twice(count) + $1 WHERE id = $2 RETURNING count',
    );
    expect(await arrays(db, 'EXECUTE add(1, 2)')).toEqual([[41]]);
    expect((await db.query(sql`DELETE FROM stock WHERE item = ${"it's"} OR id = ${3}`)).rowsDeleted).toBe(1);
    await db.query('INSERT INTO stock VALUES (?, ?, 0) ON CONFLICT DO UPDATE SET item = excluded.item || ?', [
      1,
      'a',
      'b',
    ]);
    expect(await stock(db)).toEqual([
      [1, 'ab', 10],
      [2, 'ink', 41],
    ]);
  });

  it('is not made under EXPLAIN, readOnly, maxRows or a timeout', async () => {
    const db = await stocked();
    for (const text of [
      'UPDATE stock SET count = 0 RETURNING id',
      'DELETE FROM stock',
      'INSERT OR REPLACE INTO stock (id, count) VALUES (1, 1)',
    ]) {
      expect(await db.explain(text, [], { analyze: true })).toContain('source stock');
      expect((await failure(db.query(text, [], { readOnly: true }))).code).toBe('NOT_ALLOWED');
    }
    expect((await failure(db.query('DELETE FROM stock RETURNING id', [], { maxRows: 2 }))).code).toBe('LIMIT_EXCEEDED');
    expect((await failure(db.query(`UPDATE stock SET count = (${ENDLESS})`, [], { timeout: 30 }))).code).toBe(
      'TIMEOUT',
    );
    expect(await stock(db)).toEqual(ROWS);
  });

  it('waits for the others, so that no update is lost', async () => {
    const db = await stocked();
    const increase = [
      'UPDATE stock SET count = count + 1 WHERE id = 1',
      'INSERT INTO stock (id) VALUES (1) ON CONFLICT DO UPDATE SET count = count + 1',
    ];
    await Promise.all(Array.from({ length: 10 }, (_, index) => db.query(increase[index % 2])));
    expect((await stock(db))[0]).toEqual([1, 'pen', 20]);
  });

  it('has committed by the time that its rows are streamed', async () => {
    const db = await stocked();
    for await (const batch of db.stream('DELETE FROM stock WHERE id > 1 RETURNING id')) {
      expect([batch.rowCount, await stock(db)]).toEqual([2, ROWS.slice(0, 1)]);
    }
    expect.assertions(1);
  });
});
