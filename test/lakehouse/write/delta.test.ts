import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { localFileSystem } from '../../../src/filesystems/local.js';
import { type Quern, QuernError } from '../../../src/index.js';
import { arrays, failure, folderWith, open } from '../../session/harness.js';
import { ALL_TYPES, dataFiles, readCommit, writeCommit } from './tables.js';

const ROWS = "SELECT i::INTEGER AS id, 'k' || i % 2 AS k, (i * 10)::INTEGER AS n FROM range(4) AS r(i)";

async function table(options = '', query = ROWS) {
  const [db, path] = [await open({ threads: 1 }), join(folderWith(), 't')];
  await db.query(`COPY (${query}) TO '${path}' (format delta${options})`);
  const rows = async () => (await arrays(db, `FROM '${path}' ORDER BY ALL`)).map((row) => row.join(' '));
  return { db, path, rows, run: (sql: string) => db.query(sql.replaceAll('$t', `'${path}'`)) };
}

/** Gives the table other metadata or another protocol, as version 1. */
function redefine(path: string, { protocol = undefined, configuration = {}, field = {} }) {
  const { metaData } = readCommit(path, 0).find((action) => action.metaData);
  const schema = JSON.parse(metaData.schemaString);
  Object.assign(schema.fields[2], field);
  const changed = { metaData: { ...metaData, configuration, schemaString: JSON.stringify(schema) } };
  writeCommit(path, 1, protocol ? [{ protocol }, changed] : [changed]);
}

/** `hooked://` is the local disk, on which `around` stands in for each put-if-absent. */
function hook(db: Quern, around: (put: () => Promise<boolean>) => Promise<boolean>) {
  const local = (path: string) => path.replace('hooked://', '');
  const outward = (entry) => entry && { ...entry, path: `hooked://${entry.path}` };
  db.registerFileSystem('hooked', {
    stat: async (path) => outward(await localFileSystem.stat(local(path))),
    list: async (path) => (await localFileSystem.list(local(path))).map(outward),
    read: (file, offset, length) => localFileSystem.read({ ...file, path: local(file.path) }, offset, length),
    stream: (file) => localFileSystem.stream({ ...file, path: local(file.path) }),
    createFile: (path) => localFileSystem.createFile(local(path)),
    createFolder: (path, mode) => localFileSystem.createFolder(local(path), mode),
    async durable(folder) {
      const files = await localFileSystem.durable(folder);
      return {
        createFile: (path) => files.createFile(local(path)),
        createIfAbsent: (path, bytes) => around(() => files.createIfAbsent(local(path), bytes)),
        remove: (path) => files.remove(local(path)),
        removeEmptyFolder: (path) => files.removeEmptyFolder(local(path)),
      };
    },
  });
}

describe('COPY', () => {
  it('keeps every type, and finds each value by a filter', async () => {
    const { db, path } = await table('', ALL_TYPES);
    await db.query(`CREATE TABLE expected AS ${ALL_TYPES}`);
    const texts = async (sql: string) => (await db.query(sql)).rows({ as: 'array', text: true });
    expect(await texts(`FROM '${path}' ORDER BY id`)).toEqual(await texts('FROM expected ORDER BY id'));
    expect(await texts(`DESCRIBE FROM '${path}'`)).toEqual(await texts('DESCRIBE FROM expected'));
    const filters = `"TIME" > '12:00' AND "UBIGINT" > 9 AND "TIMESTAMP_NS" > '2000-01-01' AND "VARCHAR" > '${'é😀'.repeat(39)}'`;
    expect(await arrays(db, `SELECT id FROM '${path}' WHERE ${filters} AND "ENUM('z', '', 'a')" > 'z'`)).toEqual([[1]]);
  });

  it('appends by name, overwrites partitions or all, and refuses what does not fit', async () => {
    const { run, rows, path } = await table(', partition_by k');
    await run("COPY (SELECT 5::BIGINT AS N, 'a/b=%' AS k, 9 AS id) TO $t (format delta, mode append)");
    await run("COPY (SELECT 7 AS id, 'k1' AS k, 1 AS n) TO $t (format delta, mode 'overwrite-partitions')");
    expect(await rows()).toEqual(['0 k0 0', '2 k0 20', '7 k1 1', '9 a/b=% 5']);
    const files = dataFiles(path);
    for (const [query, options, message] of [
      [ROWS, '', /already exists/],
      ['SELECT 1 AS id', ', mode append', /lacks the column "k"/],
      ["SELECT 1.5 AS id, 'k' AS k, 1 AS n", ', mode append', /1.5.* does not fit the column "id"/],
      ["SELECT 1 AS id, '' AS k, 1 AS n", ', mode append', /would read it back as NULL/],
      [ROWS, ', mode append, partition_by id', /is partitioned by k/],
    ] as const) {
      await expect(run(`COPY (${query}) TO $t (format delta${options})`)).rejects.toThrow(message);
    }
    expect(dataFiles(path)).toEqual(files);
    await run('COPY (SELECT count(*) AS c FROM $t) TO $t (format delta, mode overwrite)');
    expect(await rows()).toEqual(['4']);
  });

  it("is what the command line's --output does", async () => {
    const { path, rows } = await table();
    const output = ['--output', path, '--format', 'delta', '--mode', 'append'];
    execFileSync(process.execPath, ['dist/cli.cjs', 'query', ROWS, ...output]);
    expect(await rows()).toHaveLength(8);
  });

  it('keeps plain files and Delta tables apart', async () => {
    const { db, path, rows } = await table(', partition_by k');
    for (const target of ["' (format parquet, mode overwrite)", "/k=k0/' (mode overwrite)", "/extra.parquet'"]) {
      await expect(db.query(`COPY (${ROWS}) TO '${path}${target}`)).rejects.toThrow(/is a Delta Lake table/);
    }
    expect(await rows()).toHaveLength(4);
    const plain = folderWith({ 'k=1/a.csv': 'id\n1\n' });
    await expect(db.query(`COPY (${ROWS}) TO '${plain}' (format delta, mode overwrite)`)).rejects.toThrow(
      /a.csv exists/,
    );
    await expect(db.query(`DELETE FROM '${plain}'`)).rejects.toThrow(/not a Delta table/);
  });
});

describe('statements on a path', () => {
  it('change only the files that they must, and leave no empty partition', async () => {
    const { run, rows, path } = await table(', partition_by k');
    await run("INSERT INTO $t VALUES (4, NULL, 40); UPDATE $t SET n = -1 WHERE id = 1; DELETE FROM $t WHERE k = 'k0'");
    expect(readCommit(path, 2).flatMap(({ remove }) => remove?.partitionValues ?? [])).toEqual([{ k: 'k1' }]);
    expect(readCommit(path, 3).filter(({ add }) => add)).toEqual([]);
    await run(`MERGE INTO $t t USING (VALUES (3, 'k2', 0), (8, 'k1', 8)) s(id, k, n) ON t.id = s.id
      WHEN MATCHED THEN UPDATE SET k = s.k WHEN NOT MATCHED THEN INSERT *`);
    expect(await rows()).toEqual(['1 k1 -1', '3 k2 30', '4  40', '8 k1 8']);
    await run('OPTIMIZE $t; VACUUM $t RETAIN 0 HOURS');
    expect(await rows()).toEqual(['1 k1 -1', '3 k2 30', '4  40', '8 k1 8']);
    expect(dataFiles(path)).toHaveLength(3);
    expect(existsSync(join(path, 'k=k0'))).toBe(false);
    await run('TRUNCATE $t');
    expect(await rows()).toEqual([]);
  });

  it('alter a table', async () => {
    const { run, rows, path, db } = await table(', partition_by k');
    await run('ALTER TABLE $t ADD COLUMN at TIMESTAMP');
    expect(readCommit(path, 1).map((action) => Object.keys(action)[0])).toEqual(['commitInfo', 'protocol', 'metaData']);
    await run('ALTER TABLE $t RENAME k TO kind; ALTER TABLE $t DROP n; ALTER TABLE $t ALTER id TYPE DECIMAL(4,1)');
    await run('ALTER TABLE $t ADD COLUMN n INTEGER');
    expect(await rows()).toEqual(['0.0 k0  ', '1.0 k1  ', '2.0 k0  ', '3.0 k1  ']);
    expect((await arrays(db, `DESCRIBE FROM '${path}'`)).map(([name]) => name)).toEqual(['id', 'kind', 'at', 'n']);
    await expect(run('ALTER TABLE $t ALTER n SET NOT NULL')).rejects.toThrow(/NOT NULL/);
  });

  it('make a table, whose columns keep their rules', async () => {
    const [db, path] = [await open({ threads: 1 }), `'${folderWith()}'`];
    await db.query(`CREATE TABLE ${path} (u UUID NOT NULL, v VARCHAR(2), day DATE) PARTITIONED BY (day)`);
    const insert = (values: string) => db.query(`INSERT INTO ${path} (u, v) VALUES (${values})`);
    await expect(insert("'x', 'ab'")).rejects.toThrow(/UUID/);
    await expect(insert("uuid(), 'abc'")).rejects.toThrow(/abc/);
    await insert("uuid(), 'ab'");
    await db.query(`CREATE OR REPLACE TABLE ${path} AS SELECT v || '!' AS w FROM ${path}`);
    expect(await arrays(db, `FROM ${path}`)).toEqual([['ab!']]);
  });

  it('write a checkpoint that replaces the commits before it', async () => {
    const { run, rows, path } = await table();
    for (let id = 10; id < 20; id++) await run(`INSERT INTO $t VALUES (${id}, 'x', 0)`);
    const log = join(path, '_delta_log');
    expect(JSON.parse(readFileSync(join(log, '_last_checkpoint'), 'utf8'))).toMatchObject({ version: 10, size: 13 });
    for (const name of readdirSync(log).filter((each) => /0\d\.json$/.test(each))) writeFileSync(join(log, name), 'x');
    expect(await rows()).toHaveLength(14);
  });

  it('vacuum only what is old enough, and no file that a running writer may own', async () => {
    const { run, path } = await table();
    await run('UPDATE $t SET n = 0');
    for (const name of ['part-1-young.parquet', 'part-2-old.parquet', 'notes.txt']) writeFileSync(join(path, name), '');
    for (const name of readdirSync(path).filter((each) => !each.includes('young'))) utimesSync(join(path, name), 1, 1);
    await run('VACUUM $t');
    expect(dataFiles(path)).toHaveLength(3);
    await run('VACUUM $t RETAIN 0 HOURS');
    const live = readCommit(path, 1).flatMap(({ add }) => add?.path ?? []);
    expect(readdirSync(path).sort()).toEqual(['_delta_log', 'notes.txt', ...live, 'part-1-young.parquet']);
  });
});

describe("another engine's table", () => {
  const features = (name: string) => ({ minReaderVersion: 1, minWriterVersion: 7, writerFeatures: [name] });

  it.each([
    ['rowTracking', { protocol: features('rowTracking') }],
    ['futureFeature', { protocol: features('futureFeature') }],
    ['changeDataFeed', { configuration: { 'delta.enableChangeDataFeed': 'true' } }],
    ['generatedColumns', { field: { metadata: { 'delta.generationExpression': 'id' } } }],
    ['identityColumns', { field: { metadata: { 'delta.identity.start': 1 } } }],
  ])('is refused for %s', async (feature, definition) => {
    const { run, path } = await table();
    redefine(path, definition);
    for (const sql of ['DELETE FROM $t', `COPY (${ROWS}) TO $t (format delta, mode overwrite)`, 'VACUUM $t'])
      expect(await failure(run(sql))).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(feature) });
  });

  it.each([
    ['NOT NULL', { field: { nullable: false } }, 'NULL'],
    ['invariant', { field: { metadata: { 'delta.invariants': '{"expression":{"expression":"n < 50"}}' } } }, 'NULL'],
    ['small', { configuration: { 'delta.constraints.small': '`n` / 100 <= 0.5 AND k <> "it\\\'s"' } }, '51'],
  ])('keeps its %s', async (name, definition, bad) => {
    const { run, rows, path } = await table();
    redefine(path, definition);
    const row = `SELECT 9 AS id, 'k' AS k, ${bad} AS n`;
    for (const sql of [
      `INSERT INTO $t ${row}`,
      `UPDATE $t SET n = ${bad}`,
      `COPY (${row}) TO $t (format delta, mode append)`,
    ])
      expect(await failure(run(sql))).toMatchObject({
        code: 'CONSTRAINT_VIOLATION',
        message: expect.stringContaining(name),
      });
    expect(dataFiles(path)).toHaveLength(1);
    await run("INSERT INTO $t VALUES (9, 'k', 49)");
    expect(await rows()).toHaveLength(5);
  });

  it('keeps a NOT NULL inside a nested column', async () => {
    const { run, rows, path } = await table('', "SELECT 1 AS id, 'k' AS k, [{'a': 1}] AS n");
    const elementType = { type: 'struct', fields: [{ name: 'a', type: 'integer', nullable: false, metadata: {} }] };
    redefine(path, { field: { type: { type: 'array', containsNull: true, elementType } } });
    await expect(run("INSERT INTO $t VALUES (2, 'k', [{'a': NULL}])")).rejects.toThrow(/violates a NOT NULL inside/);
    await run("INSERT INTO $t VALUES (2, 'k', [NULL, {'a': 2}]), (3, 'k', NULL)");
    expect(await rows()).toHaveLength(3);
  });

  it('is only added to if it is appendOnly', async () => {
    const { run, rows, path } = await table();
    redefine(path, { configuration: { 'delta.appendOnly': 'true' } });
    for (const sql of [
      'DELETE FROM $t WHERE id = 1',
      'TRUNCATE $t',
      `COPY (${ROWS}) TO $t (format delta, mode overwrite)`,
    ])
      await expect(run(sql)).rejects.toThrow(/appendOnly/);
    await run("INSERT INTO $t VALUES (9, 'k', 49); OPTIMIZE $t");
    expect(await rows()).toHaveLength(5);
  });
});

describe('a commit', () => {
  it.each([
    ["INSERT INTO $h VALUES (9, 'k', 1)", 'UPDATE $t SET n = n + 1', 65, 1],
    ['UPDATE $h SET n = n * 2', 'UPDATE $t SET n = n + 1', 128, 2],
    ["INSERT INTO $h SELECT 9, 'k', sum(n) FROM $h", 'UPDATE $t SET n = n + 1', 128, 2],
    ['OPTIMIZE $h', 'DELETE FROM $t WHERE id = 3', 30, 2],
  ])('of %s is not lost to %s, nor loses it', async (ours, theirs, sum, runs) => {
    const { db, path, run } = await table();
    await run("INSERT INTO $t VALUES (5, 'k', NULL)");
    const other = await open({ threads: 1 });
    let isFirst = true;
    let puts = 0;
    hook(other, async (put) => {
      if (isFirst) await run(theirs);
      isFirst = false;
      puts++;
      return put();
    });
    await other.query(ours.replaceAll('$h', `'hooked://${path}'`));
    expect(await arrays(db, `SELECT sum(n)::INTEGER FROM '${path}'`)).toEqual([[sum]]);
    expect([puts, readCommit(path, 3)[0].commitInfo.readVersion]).toEqual([2, runs]);
  });

  it('fails with CONFLICT if a COPY would replace what it has not read', async () => {
    const { db, path, rows } = await table();
    const other = await open({ threads: 1 });
    hook(other, async (put) => db.query(`DELETE FROM '${path}' WHERE id = 0`).then(put));
    const copy = `COPY (FROM 'hooked://${path}') TO 'hooked://${path}' (format delta, mode overwrite)`;
    expect((await failure(other.query(copy))).code).toBe('CONFLICT');
    expect(await rows()).toHaveLength(3);
  });

  it('whose answer was lost is looked up, and one that cannot be keeps its files', async () => {
    const { db, path, rows } = await table();
    const insert = `INSERT INTO 'hooked://${path}' VALUES (9, 'k', 1)`;
    const lost = new QuernError('IO_ERROR', 'the connection broke');
    let puts = 0;
    hook(db, async (put) => ((await put()) && puts++ === 0 ? Promise.reject(lost) : false));
    await db.query(insert);
    await db.query(insert);
    expect(await rows()).toHaveLength(6);
    let late: () => Promise<boolean>;
    hook(db, (put) => {
      late = put;
      return Promise.reject(lost);
    });
    await expect(db.query(insert)).rejects.toThrow(/not known whether the commit took effect: the connection broke/);
    await late();
    expect(await rows()).toHaveLength(7);
  });
});

it("takes a table's path as a parameter, in every statement", async () => {
  const db = await open();
  const folder = folderWith({ 'more.csv': '5,6\n' });
  const [t, more] = [join(folder, "it's; a table"), join(folder, 'more.csv')];
  const script = `CREATE TABLE :t (a INT); INSERT INTO :t VALUES (9); TRUNCATE :t; INSERT INTO :t VALUES (1), (2);
    ALTER TABLE :t ADD b INT; UPDATE :t SET b = a; DELETE FROM :t WHERE a = 1; COPY :t FROM :more;
    MERGE INTO :t AS t USING (SELECT 2 AS a) AS s ON t.a = s.a WHEN MATCHED THEN UPDATE SET b = 7;
    EXPLAIN ANALYZE DELETE FROM :t WHERE a > 0; PREPARE p AS UPDATE $1 SET a = -a; EXECUTE p(:t);
    OPTIMIZE :t; VACUUM :t; COPY :t TO :more; FROM :more ORDER BY 1`;
  expect(await arrays(db, script, { t, more })).toEqual([
    [-5, 6],
    [-2, 7],
  ]);
  expect((await failure(db.query('DELETE FROM ?', [1]))).message).toBe('a path must be a string');
});
