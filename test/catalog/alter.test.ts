import { expect, it } from 'vitest';
import { arrays, failure, open } from '../session/harness.js';

async function withTable() {
  const db = await open();
  await db.query(`CREATE TABLE t (spare INT, id INT PRIMARY KEY, amount TEXT CHECK (amount <> 'bad'));
    INSERT INTO t VALUES (NULL, 1, '10'), (NULL, 2, '20')`);
  const refuses = async (sql, message) => expect((await failure(db.query(sql))).message, sql).toMatch(message);
  const rows = async (from = 't') => (await db.query(`FROM ${from} ORDER BY ALL`)).rows();
  return { db, refuses, rows };
}

it('adds, drops, renames and retypes columns, and the constraints follow', async () => {
  const { db, refuses, rows } = await withTable();
  await db.query(`CREATE SEQUENCE q; CREATE UNIQUE INDEX i ON t (amount);
    ALTER TABLE t DROP spare, ADD COLUMN n INT NOT NULL DEFAULT nextval('q'), ADD IF NOT EXISTS id TEXT, ADD note TEXT;
    ALTER TABLE t RENAME COLUMN amount TO "Total cost"; ALTER TABLE t ALTER id TYPE DOUBLE USING id * 1.5;
    ALTER TABLE t RENAME TO u; ALTER TABLE IF EXISTS t DROP id`);
  expect(await rows('u')).toEqual([
    { id: 1.5, 'Total cost': '10', n: 1, note: null },
    { id: 3, 'Total cost': '20', n: 2, note: null },
  ]);
  await refuses("INSERT INTO u VALUES (3, '30', 0, '')", /duplicate key \(id\)/);
  await refuses("INSERT INTO u VALUES (4, 'bad', 0, '')", /t_amount_check/);
  await refuses("INSERT INTO u VALUES (4, '10', 0, '')", /duplicate key \(Total cost\)/);
  await db.query("DROP INDEX i; INSERT INTO u VALUES (4, '10', 0, '')");
});

it('changes defaults and constraints, after checking the rows', async () => {
  const { db, refuses, rows } = await withTable();
  await refuses('ALTER TABLE t ALTER spare SET NOT NULL', /"spare" of "t" is NOT NULL/);
  await refuses('ALTER TABLE t ADD CHECK (id < 2)', /t_id_check/);
  await refuses('ALTER TABLE t ADD PRIMARY KEY (amount)', /already has a primary key/);
  await refuses('ALTER TABLE t ALTER id DROP NOT NULL', /in the primary key/);
  await refuses("ALTER TABLE t ALTER spare SET DEFAULT 'x'", /x/);
  await db.query(`ALTER TABLE t DROP CONSTRAINT t_pkey, ALTER id DROP NOT NULL, ALTER spare SET DEFAULT 7;
    INSERT INTO t (id) VALUES (1), (NULL); ALTER TABLE t ALTER spare DROP DEFAULT; INSERT INTO t (id) VALUES (5)`);
  expect((await rows()).map(({ spare }) => spare)).toEqual([7, 7, null, null, null]);
  await refuses('ALTER TABLE t ADD UNIQUE (id)', /duplicate key \(id\) = \(1\)/);
  await db.query('ALTER TABLE t ADD CONSTRAINT pair UNIQUE (id, amount); ALTER TABLE t RENAME CONSTRAINT pair TO two');
  await refuses("INSERT INTO t VALUES (0, 1, '10')", /duplicate key/);
  await refuses('ALTER TABLE t DROP amount', /"two" is on "amount" and on other columns/);
  await db.query('ALTER TABLE t DROP amount CASCADE; INSERT INTO t VALUES (0, 1)');
});

it('changes nothing when any action fails', async () => {
  const { db, refuses, rows } = await withTable();
  const before = await rows();
  await refuses('ALTER TABLE t DROP spare, ADD x INT NOT NULL', /"x" of "t" is NOT NULL/);
  await refuses('ALTER TABLE t ADD x INT DEFAULT 1 UNIQUE', /duplicate key/);
  await refuses('ALTER TABLE t ALTER amount TYPE VARCHAR(1)', /10/);
  await refuses('ALTER TABLE t ALTER id TYPE INT USING id / 9', /duplicate key/);
  await refuses('ALTER TABLE t ALTER amount TYPE INT USING amount::INT', /bad/);
  await refuses('ALTER TABLE t ALTER spare TYPE INT USING unnest([1, 2])', /one value for each row/);
  await refuses('ALTER TABLE t RENAME id TO amount', /already exists/);
  await refuses('ALTER TABLE t DROP spare, DROP id, DROP amount', /at least one column/);
  expect(await rows()).toEqual(before);
  await db.query('ALTER TABLE t DROP CONSTRAINT t_amount_check, ALTER amount SET DATA TYPE INT');
  expect(await arrays(db, 'SELECT sum(amount) FROM t')).toEqual([[30]]);
});

it('keeps what views give, or refuses', async () => {
  const { db, refuses, rows } = await withTable();
  await db.query(`CREATE SCHEMA s; CREATE TABLE other AS SELECT 2 AS id, 5 AS extra;
    CREATE VIEW named AS SELECT t.id, amount FROM t WHERE NOT amount = "F";
    CREATE VIEW outer_name AS SELECT id FROM other WHERE EXISTS (FROM t WHERE extra = 5);
    CREATE VIEW by_place AS SELECT b FROM t AS x(a, b); CREATE VIEW above AS FROM named;
    CREATE VIEW star AS SELECT * EXCLUDE (spare) FROM t NATURAL JOIN other`);
  const all = () => Promise.all(['named', 'outer_name', 'by_place', 'above', 'star'].map((view) => rows(view)));
  const before = await all();
  for (const change of [
    't ADD extra INT',
    "t ADD F TEXT DEFAULT '10'",
    't RENAME amount TO cost',
    't RENAME TO u',
    'u SET SCHEMA s',
    's.u DROP extra',
  ]) {
    await db.query(`ALTER TABLE ${change}`);
    expect(await all(), change).toEqual(before);
  }
  await refuses('ALTER TABLE s.u DROP spare', /would change what the view "by_place" gives/);
  await refuses('ALTER TABLE s.u ALTER cost TYPE INT', /view "named" reads the column "cost"/);
  await refuses('ALTER TABLE s.u DROP cost', /view "named" reads the column "cost"/);
  await db.query('DROP VIEW by_place, outer_name; ALTER TABLE s.u DROP cost CASCADE');
  expect(await arrays(db, 'SHOW TABLES')).toEqual([['other']]);
});
