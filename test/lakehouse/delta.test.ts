import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { zipSync } from 'fflate';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { dataFiles } from '../../src/connectors/hive/files.js';
import { localFileSystem } from '../../src/filesystems/local.js';
import { ExecutionEnvironment, Quern } from '../../src/index.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { openStaged } from '../stages/stand-in.js';
import { add, commit, field, header, logPath, parquet, put, roaring, vectorFile } from './tables.js';

const db = await Quern.open({ threads: 2 });
afterAll(() => db.close());
const rows = (sql: string, parameters?: unknown[]) => arrays(db, sql, parameters);
const refusal = async (sql: string) => (await failure(db.query(sql))).message;

/** Version 0 has the ids 1 and 2. Version 1 replaces 2 with 3. */
async function changedTable(name = 'lake/t') {
  const table = join(folderWith(), name);
  for (const id of [1, 2, 3]) await parquet(join(table, `day=${id % 2}/${id}.parquet`), `SELECT ${id}::BIGINT AS id`);
  const file = (id: number) => add(`day=${id % 2}/${id}.parquet`, { partitionValues: { day: String(id % 2) } });
  const info = (day: number, operation: string) => ({ commitInfo: { timestamp: Date.UTC(2026, 0, day), operation } });
  const fields = [field('day', 'integer'), field('id', 'long')];
  commit(table, 0, info(1, 'WRITE'), ...header(fields, { partitionColumns: ['day'] }), file(1), file(2));
  commit(table, 1, info(3, 'UPDATE'), { remove: file(2).add }, file(3));
  return table;
}

describe('finding a table', () => {
  it('reads the folder as the table by every road', async () => {
    const table = await changedTable();
    const session = await open();
    await session.registerDirectory(join(table, '..'));
    const readers = ['read_delta', 'delta_scan', 'read_parquet'].map((name) => `${name}('${table}')`);
    for (const from of [`'${table}'`, `'${table}/'`, `'${pathToFileURL(table)}'`, 't', ...readers])
      expect(await arrays(session, `SELECT list(id ORDER BY id) FROM ${from}`), from).toEqual([[[1, 3]]]);
    const read = ExecutionEnvironment.getExecutionEnvironment(session).readFile(table);
    expect(await read.collect()).toEqual([1, 3].map((id) => ({ day: 1, id })));
  });

  it('refuses every other way to its files', async () => {
    const table = await changedTable();
    for (const rest of ['/..', '/../*', '/*/*.parquet', '/**/*.parquet', '/day=0', '/day=0/*.parquet', '/*/2.parquet'])
      expect(await refusal(`FROM '${table}${rest}'`), rest).toMatch(/belong to a table in Delta Lake/);
    expect(await refusal(`FROM read_parquet(['${table}', '${table}'])`)).toMatch(/Delta Lake/);
    expect((await failure(db.registerDirectory(table))).message).toMatch(/is one Delta Lake table/);
    const hive = { fileSystem: () => localFileSystem } as never;
    for (const location of [table, `${table}/day=0`])
      expect((await failure(dataFiles([location], hive))).message).toMatch(/Delta Lake/);
    const members = ['_delta_log/00000000000000000000.json', 'day=0/2.parquet'];
    const zip = join(folderWith(), 't.zip');
    put(zip, zipSync(Object.fromEntries(members.map((name) => [`t/${name}`, readFileSync(join(table, name))]))));
    expect(await refusal(`FROM '${zip}'`)).toMatch(/Delta Lake table, which cannot be read inside an archive/);
  });

  it('reads files that are asked for as files', async () => {
    const table = await changedTable();
    expect(await rows(`SELECT id FROM '${table}/day=0/2.parquet'`)).toEqual([[2]]);
    expect(await rows(`SELECT count(*) FROM read_parquet('${table}', ignore_table_log => true)`)).toEqual([[3]]);
    expect(await rows(`SELECT count(add) FROM '${table}/_delta_log/*.json'`)).toEqual([[3]]);
  });

  it('refuses Hudi by name', async () => {
    const table = folderWith({ '.hoodie/hoodie.properties': '', 'eu/paris/.hoodie_partition_metadata': '' });
    await parquet(join(table, 'eu/paris/a.parquet'), 'SELECT 1');
    for (const rest of ['', '/eu/paris', '/*/*/*.parquet'])
      expect(await refusal(`FROM '${table}${rest}'`)).toMatch(/Hudi/);
  });

  it('sees later commits under a registered name', async () => {
    const table = await changedTable();
    await db.register('registered', table);
    expect(await rows('SELECT sum(id) FROM registered')).toEqual([[4]]);
    commit(table, 2, { remove: { path: 'day%3D1/3.parquet' } });
    expect(await rows('SELECT sum(id) FROM registered')).toEqual([[1]]);
  });
});

describe('the log', () => {
  it('gives earlier versions and the history', async () => {
    const table = await changedTable();
    for (const from of [
      `read_delta('${table}', version => 0)`,
      `'${table}' VERSION AS OF 0`,
      `'${table}' AT (VERSION => 0) AS t`,
      `'${table}' FOR TIMESTAMP AS OF '2026-01-02'`,
      `'${table}' AT (TIMESTAMP => TIMESTAMP '2026-01-01 00:00:00')`,
    ])
      expect(await rows(`SELECT sum(id) FROM ${from}`), from).toEqual([[3]]);
    expect(await rows(`SELECT id FROM '${table}' EXCEPT SELECT id FROM '${table}' VERSION AS OF ?`, [0])).toEqual([
      [3],
    ]);
    expect(await rows(`SELECT sum(id) FROM '${table}' TIMESTAMP AS OF ?`, [new Date('2026-01-03')])).toEqual([[4]]);
    expect(await rows(`SELECT version, day(timestamp), operation FROM delta_history('${table}')`)).toEqual([
      [1, 3, 'UPDATE'],
      [0, 1, 'WRITE'],
    ]);
    expect(await refusal(`FROM '${table}' VERSION AS OF 2`)).toMatch(/no version 2: its latest is 1/);
    expect(await refusal(`FROM '${table}' TIMESTAMP AS OF '2025-01-01'`)).toMatch(/no version as old/);
    expect(await refusal(`FROM '${table}/day=0/2.parquet' VERSION AS OF 0`)).toMatch(/no option version/);
    expect(await refusal('CREATE TABLE orders (a INT); FROM orders VERSION AS OF 0')).toMatch(
      /earlier version of "orders"/,
    );
  });

  it('refuses a gap, a damaged commit, and a feature that it lacks', async () => {
    const table = await changedTable();
    commit(table, 3, { commitInfo: {} });
    expect(await refusal(`FROM '${table}'`)).toMatch(/lacks commit 2/);
    put(logPath(table, 2), '{"commitInfo":{}}\n{"remove":{"pa');
    expect(await refusal(`FROM '${table}'`)).toMatch(/02\.json is damaged: line 2/);
    commit(table, 2, header([], { features: ['catalogManaged'] })[0]);
    expect(await refusal(`FROM '${table}'`)).toMatch(/needs the reader feature catalogManaged/);
  });

  it('starts from whole checkpoints of each kind', async () => {
    const table = folderWith();
    for (const id of [1, 2]) await parquet(join(table, `${id}.parquet`), `SELECT ${id} AS id`);
    const [protocol, metadata] = header([field('id', 'integer')]);
    const head = `SELECT {minReaderVersion: 1, minWriterVersion: 2} AS protocol UNION ALL BY NAME
      SELECT {id: 'id', schemaString: '${metadata.metaData.schemaString}', partitionColumns: []::VARCHAR[]} AS metaData`;
    const adds = (id: number) => `SELECT {path: '${id}.parquet', size: 300, stats_parsed: {numRecords: 1}} AS add`;
    const ids = () => rows(`SELECT list(id ORDER BY id) FROM '${table}'`);
    await parquet(logPath(table, 5, 'checkpoint.parquet'), `${head} UNION ALL BY NAME ${adds(1)}`);
    commit(table, 6, add('2.parquet'));
    await parquet(logPath(table, 6, 'checkpoint.0000000001.0000000002.parquet'), head);
    expect(await ids()).toEqual([[[1, 2]]]);
    await parquet(logPath(table, 6, 'checkpoint.0000000002.0000000002.parquet'), adds(2));
    expect(await ids()).toEqual([[[2]]]);
    await parquet(join(table, '_delta_log/_sidecars/s.parquet'), adds(1));
    const lines = [protocol, metadata, { sidecar: { path: 's.parquet' } }].map((action) => JSON.stringify(action));
    put(logPath(table, 7, `checkpoint.${crypto.randomUUID()}.json`), lines.join('\n'));
    expect(await ids()).toEqual([[[1]]]);
  });
});

describe('columns', () => {
  it('takes partitions from the log, and decodes paths', async () => {
    const table = folderWith();
    await parquet(join(table, 'k=wrong/a b%3A.parquet'), "SELECT 1 AS n, 'stored' AS k");
    const fields = [field('k', 'string'), field('n', 'integer'), field('at', 'timestamp'), field('d', 'date')];
    const partitionValues = { k: '007', at: '2026-01-01 10:00:00.5', d: '' };
    const head = header(fields, { partitionColumns: ['k', 'at', 'd'] });
    commit(table, 0, ...head, add('k=wrong/a%20b%253A.parquet', { partitionValues }));
    expect(await rows(`SELECT k, n, "at"::VARCHAR, d FROM '${table}'`)).toEqual([
      ['007', 1, '2026-01-01 10:00:00.5+00', null],
    ]);
  });

  it.each(['name', 'id'])('maps columns by %s', async (mode) => {
    const table = folderWith();
    const [x, y, z] = mode === 'name' ? ['c1', 'c2', 'c3'] : ['x', 'y', 'z'];
    const ids = `FIELD_IDS {${x}: 1, ${y}: {__duckdb_field_id: 2, ${z}: 3, b: 8}, again: 9}`;
    await parquet(join(table, 'a.parquet'), `SELECT 7 AS again, {b: 0, ${z}: 'in'} AS ${y}, 5 AS ${x}`, ids);
    const mapped = (name: string, type: unknown, id: number) =>
      field(name, type, { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': `c${id}` });
    const struct = { type: 'struct', fields: [mapped('inner', 'string', 3), mapped('b', 'long', 5)] };
    const fields = [mapped('renamed', 'integer', 1), mapped('s', struct, 2), mapped('again', 'integer', 4)];
    const configuration = { 'delta.columnMapping.mode': mode };
    commit(table, 0, ...header(fields, { features: ['columnMapping'], configuration }), add('a.parquet'));
    expect(await rows(`FROM '${table}' WHERE s.inner = 'in'`)).toEqual([[5, { inner: 'in', b: null }, null]]);
  });

  it('widens the types of older files, and refuses one that does not fit', async () => {
    const table = folderWith();
    const old = "-2::SMALLINT AS n, 1.5::DECIMAL(4,1) AS d, 0.25::REAL AS f, DATE '2026-01-02' AS t, [1] AS l";
    await parquet(join(table, 'a.parquet'), `SELECT ${old}`);
    await parquet(join(table, 'b.parquet'), 'SELECT 5000000000 AS n');
    const fields = [field('n', 'long'), field('d', 'decimal(20,3)'), field('f', 'double'), field('t', 'timestamp_ntz')];
    fields.push(field('l', { type: 'array', elementType: 'long' }));
    commit(table, 0, ...header(fields, { features: ['typeWidening'] }), add('a.parquet'), add('b.parquet'));
    expect(await rows(`SELECT n, d, f, t::VARCHAR, l FROM '${table}'`)).toEqual([
      [-2, '1.500', 0.25, '2026-01-02 00:00:00', [1]],
      [5_000_000_000, null, null, null, null],
    ]);
    commit(table, 1, header([field('d', 'long')])[1]);
    expect(await refusal(`FROM '${table}'`)).toMatch(
      /a\.parquet stores d as DECIMAL\(4,1\), but the table declares BIGINT/,
    );
  });

  it('skips files by their statistics, but none that may have a row', async () => {
    const table = folderWith();
    const values = `'abcdef' AS s, TIMESTAMPTZ '2026-01-01 00:00:00.0009Z' AS t, 'nan'::DOUBLE AS f, 9007199254740993 AS n`;
    await parquet(join(table, 'a.parquet'), `SELECT ${values}`);
    const bounds = (s: string, year: number, f: number, n: string) =>
      `{"s":"${s}","t":"${year}-01-01T00:00:00.000Z","f":${f},"n":${n}}`;
    const stats = (bound: string) => `{"numRecords":1,"minValues":${bound},"maxValues":${bound}}`;
    const fields = [field('s', 'string'), field('t', 'timestamp'), field('f', 'double'), field('n', 'long')];
    // With so many files, the second is not opened for estimates, and only the log speaks for it.
    const [first, ...others] = Array.from({ length: 20 }, (_, at) =>
      add(`missing${at}.parquet`, { stats: stats(bounds('b', 2027, 5, '9007199254740992')) }),
    );
    const present = add('a.parquet', { stats: stats(bounds('abc', 2026, 1, '9007199254740993')) });
    commit(table, 0, ...header(fields), first, present, ...others);
    for (const term of [
      "s = 'abcdef'",
      "t = '2026-01-01 00:00:00.0009Z'",
      'n = 9007199254740993',
      "f > 9 AND s < 'az'",
    ])
      expect(await rows(`SELECT s FROM '${table}' WHERE ${term}`), term).toEqual([['abcdef']]);
    expect(await rows(`SELECT count(*) FROM '${table}'`)).toEqual([[21]]);
    expect(await refusal(`SELECT s FROM '${table}'`)).toMatch(/needs .*missing0\.parquet, which is not there/);
  });
});

describe('deletion vectors', () => {
  const COUNT = 150_000;
  const isDeleted = (i: number) =>
    i < 65_536 ? i % 3 === 0 : i < 131_072 ? i % 1001 === 0 : i >= 140_000 && i < 140_900;
  const all = Array.from({ length: COUNT }, (_, i) => i);
  const live = all.filter((i) => !isDeleted(i));

  async function tableWithVectors() {
    const table = folderWith();
    const query = (rows: number, word: string) =>
      `SELECT range AS i, '${word}' || range % 3 AS word FROM range(${rows})`;
    await parquet(join(table, 'a.parquet'), query(COUNT, 'a'), 'ROW_GROUP_SIZE 30000');
    await parquet(join(table, 'b.parquet'), query(40, 'b'));
    const bytes = roaring(all.filter(isDeleted));
    // The protocol's own examples give this name, and the inline vector of the rows 3, 4, 7, 11, 18 and 29.
    const file = join(table, 'ab/deletion_vector_d2c639aa-8816-431a-aaf6-d3fe2512ff61.bin');
    put(file, vectorFile(bytes));
    const stored = { storageType: 'u', pathOrInlineDv: 'ab^-aqEH.-t@S}K{vb[*k^', offset: 1, sizeInBytes: bytes.length };
    const inline = {
      storageType: 'i',
      pathOrInlineDv: 'wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L',
      sizeInBytes: 40,
    };
    const head = header([field('i', 'long'), field('word', 'string')], { features: ['deletionVectors'] });
    commit(table, 0, ...head, add('a.parquet'), add('b.parquet', { deletionVector: { ...inline, cardinality: 6 } }));
    const deletionVector = { ...stored, cardinality: COUNT - live.length };
    commit(table, 1, add('a.parquet', { deletionVector, stats: { numRecords: COUNT } }), {
      remove: { path: 'a.parquet' },
    });
    return { table, file };
  }

  const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
  const inB = all.slice(0, 40).filter((i) => ![3, 4, 7, 11, 18, 29].includes(i));
  const byWord = (word: string, values: number[]) =>
    [0, 1, 2].map((rest) => [`${word}${rest}`, sum(values.filter((i) => i % 3 === rest))]);
  const sums = [...byWord('a', live), ...byWord('b', inB)];

  it('leaves out the rows that they name, and notices damage', async () => {
    const { table, file } = await tableWithVectors();
    expect(await rows(`SELECT word, sum(i) FROM '${table}' GROUP BY 1 ORDER BY 1`)).toEqual(sums);
    expect(await rows(`SELECT count(*) FROM '${table}'`)).toEqual([[live.length + inB.length]]);
    expect(await rows(`SELECT i FROM '${table}' WHERE i BETWEEN 139999 AND 140900`)).toEqual([[139_999], [140_900]]);
    expect(await rows(`SELECT i FROM '${table}' WHERE i > 2 ORDER BY i LIMIT 2`)).toEqual([[4], [5]]);
    put(file, readFileSync(file).fill(0, 100, 101));
    expect(await refusal(`SELECT sum(i) FROM '${table}'`)).toMatch(/does not match its length or checksum/);
  });

  it("gives a cluster's tasks the snapshot that the client read", async () => {
    const { table } = await tableWithVectors();
    const { db: staged, backend } = await openStaged({ taskSize: 500, maxTasks: 3 });
    onTestFinished(() => staged.close());
    const collect = backend.collect.bind(backend);
    backend.collect = (...args) => {
      rmSync(join(table, '_delta_log'), { recursive: true, force: true });
      return collect(...args);
    };
    expect(await arrays(staged, `SELECT word, sum(i) FROM '${table}' GROUP BY 1 ORDER BY 1`)).toEqual(sums);
    expect(backend.taskCount).toBeGreaterThan(2);
  });
});
