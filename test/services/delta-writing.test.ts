import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ContainerClient, StorageSharedKeyCredential } from '@azure/storage-blob';
import { afterEach, beforeAll, describe, expect, it } from 'vitest';
import { Storage, type StorageSettings } from '../../src/filesystems/storage.js';
import type { Quern, QuernOptions } from '../../src/index.js';
import { ALL_TYPES } from '../lakehouse/write/tables.js';
import { arrays, failure, folderWith, open } from '../session/harness.js';
import { deltaRs, type Python } from '../support/lakehouse.js';
import { stopServers } from '../support/servers.js';
import { startAzurite } from './servers/azurite.js';
import { startFtp } from './servers/ftp.js';
import { startHdfs } from './servers/hdfs.js';
import { startMinio } from './servers/minio.js';

let python: Python;
beforeAll(async () => {
  python = await deltaRs();
});

/** The interpreter may abort while its threads end, so it leaves without ending them. */
const run = (code: string, ...args: string[]) =>
  python(`import json, os, sys\nfrom deltalake import *\n${code}\nsys.stdout.flush()\nos._exit(0)`, ...args);

const READ_VERSIONS = `
path, options = sys.argv[1], json.loads(sys.argv[2])
latest = DeltaTable(path, storage_options=options).version()
tables = [DeltaTable(path, version=v, storage_options=options).to_pyarrow_table() for v in range(latest + 1)]
print(json.dumps([sorted(' '.join(str(v) for v in row.values() if v is not None) for row in t.to_pylist()) for t in tables]))`;

const rowsOf = async (db: Quern, table: string) =>
  (await db.query(`FROM ${table}`))
    .rows({ as: 'array', text: true })
    .map((row) => row.filter((value) => value !== null).join(' '))
    .sort();

/** Each makes one version. The eleventh has a checkpoint. */
const CHANGES = [
  "INSERT INTO $t VALUES (10, 'a/b=% é:', 1.5), (11, NULL, NULL)",
  'UPDATE $t SET n = n + 1 WHERE id % 2 = 0',
  "DELETE FROM $t WHERE k = 'k1'",
  "MERGE INTO $t t USING (VALUES (0, 'k9', 0), (20, 'k0', 2)) s(id, k, n) ON t.id = s.id WHEN MATCHED THEN UPDATE SET k = s.k WHEN NOT MATCHED THEN INSERT *",
  'OPTIMIZE $t',
  'ALTER TABLE $t ADD COLUMN day DATE',
  "UPDATE $t SET day = '2024-02-29' WHERE id = 3",
  'ALTER TABLE $t RENAME n TO "the amount"',
  'ALTER TABLE $t ALTER id TYPE UBIGINT',
  'ALTER TABLE $t DROP "the amount"',
  'TRUNCATE $t',
  "INSERT INTO $t VALUES (1, 'k', NULL)",
];
const FIRST = "SELECT i AS id, 'k' || i % 3 AS k, i::DECIMAL(9,2) AS n FROM range(7) AS r(i)";

/** `read` gives the rows of each version of a table, as delta-rs reads them. */
async function checkStore(root: string, options: QuernOptions, read: (name: string) => Promise<string>) {
  const sessions = await Promise.all([0, 1].map(() => open({ ...options, threads: 1, database: `${root}/db` })));
  const [db] = sessions;
  await db.query(`COPY (${FIRST}) TO '${root}/t' (format delta, partition_by k); CREATE TABLE t AS ${FIRST}`);
  await db.query(`CREATE TEMP TABLE model AS ${FIRST}`);
  const expected = [await rowsOf(db, 'model')];
  for (const change of CHANGES) {
    for (const table of ['model', 't', `'${root}/t'`]) await db.query(change.replace('$t', table));
    expected.push(await rowsOf(db, 'model'));
  }
  expect(JSON.parse(await read('t'))).toEqual(expected);
  expect(JSON.parse(await read('db/t'))).toEqual(expected);

  for (const table of ['t', `'${root}/t'`]) {
    await Promise.all([...sessions, ...sessions].map((each) => each.query(`UPDATE ${table} SET id = id + 1`)));
    await db.query(`VACUUM ${table} RETAIN 0 HOURS`);
    expect(await rowsOf(sessions[1], table)).toEqual(['5 k']);
  }
  expect(await arrays(db, `SELECT count(*) FROM glob('${root}/t/k=*/*.parquet')`)).toEqual([[1]]);
}

/** delta-rs reads a copy of the table's files. On Azurite it looks for data files in the wrong folder. */
async function readCopy(table: string, settings: StorageSettings) {
  const [files, copy] = [new Storage(settings).resolve(table), folderWith()];
  const download = async (folder: string) => {
    for (const entry of await files.list(folder)) {
      const path = join(copy, entry.path.slice(table.length));
      mkdirSync(dirname(path), { recursive: true });
      if (entry.kind === 'folder') await download(entry.path);
      else writeFileSync(path, await files.read(entry, 0, entry.size));
    }
  };
  await download(table);
  return run(READ_VERSIONS, copy, '{}');
}

describe('delta-rs reads each version of a table and of a database', () => {
  afterEach(stopServers);

  it('on a local disk', () => {
    const root = folderWith();
    return checkStore(root, {}, (name) => run(READ_VERSIONS, join(root, name), '{}'));
  });

  it('on S3', async () => {
    const { config, endpoint, accessKeyId, secretAccessKey } = await startMinio();
    const options = {
      aws_endpoint_url: endpoint,
      aws_access_key_id: accessKeyId,
      aws_secret_access_key: secretAccessKey,
      aws_region: 'us-east-1',
      aws_allow_http: 'true',
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    await checkStore('s3://data/lake', { config }, (name) =>
      run(READ_VERSIONS, `s3://data/lake/${name}`, JSON.stringify(options)),
    );
  });

  it('on Azure', async () => {
    const { blobPort, account, key } = await startAzurite();
    const endpoint = `http://127.0.0.1:${blobPort}/${account}`;
    await new ContainerClient(`${endpoint}/data`, new StorageSharedKeyCredential(account, key)).create();
    const config = {
      'fs.azure.connection.string': `AccountName=${account};BlobEndpoint=${endpoint};AccountKey=${key}`,
    };
    await checkStore('az://data/lake', { config }, (name) => readCopy(`az://data/lake/${name}`, { config }));
  });

  it('on HDFS', async () => {
    const { url, hadoopConf } = await startHdfs();
    await checkStore(`${url}/lake`, { hadoopConf }, (name) => readCopy(`${url}/lake/${name}`, { hadoopConf }));
  });

  it('but FTP, which has no put-if-absent, is refused before anything is written', async () => {
    const { user, password, port } = await startFtp();
    const url = `ftp://${user}:${encodeURIComponent(password)}@127.0.0.1:${port}/t`;
    const error = await failure((await open()).query(`COPY (SELECT 1) TO '${url}' (format delta)`));
    expect(error.message).toBe(
      `cannot commit to ftp://127.0.0.1:${port}/t: ftp:// cannot create a file only if it is absent`,
    );
  });
});

it('delta-rs reads every type, and finds rows in a file that has no bounds', async () => {
  const [db, path] = [await open(), folderWith()];
  await db.query(`COPY (FROM (${ALL_TYPES}) ORDER BY id) TO '${path}' (format delta)`);
  const output = await run(
    `import pyarrow as pa
table = DeltaTable(sys.argv[1])
rows = table.to_pyarrow_table()
def plain(column):
    if pa.types.is_date(column.type): return column.cast('int32')
    return column.cast('int64') if pa.types.is_timestamp(column.type) else column
found = {name: table.to_pyarrow_table(filters=[(name, '=', rows[name][row])])['id'].to_pylist()
    for name, row in [('BIGINT', 0), ('HUGEINT', 1), ('DECIMAL(38,10)', 0), ('VARCHAR', 1), ('TIMESTAMPTZ', 0), ('DATE', 1)]}
print(json.dumps([{name: ' | '.join(str(v) for v in plain(rows[name]).to_pylist()) for name in rows.column_names}, found]))`,
    path,
  );
  const [columns, found] = JSON.parse(output);
  expect(columns).toMatchSnapshot();
  expect(Object.values(found)).toEqual([[0], [1], [0], [1], [0], [1]]);
});

it('delta-rs finds rows by a filter on each kind of column', async () => {
  const [db, path] = [await open(), folderWith()];
  await db.query(`COPY (SELECT i AS id, (i + 0.1)::REAL AS f, repeat('é', 40) || i AS cut, repeat('x', 400) || i AS long,
    {'a': i, 'b': [i], 'c': NULL::DATE} AS s, NULL::INTEGER AS nothing, TIMESTAMP '2024-01-01 00:00:00.000001' + to_days(i::INTEGER) AS t,
    TIMESTAMPTZ '1969-12-31 23:59:59.999999' + to_days(i::INTEGER) AS z, (i - 1234567890123456789.01)::DECIMAL(30,2) AS m, i % 2 AS k
    FROM range(4) AS r(i)) TO '${path}' (format delta, partition_by k)`);
  const output = await run(
    `import pyarrow.dataset as ds
table = DeltaTable(sys.argv[1])
rows = table.to_pyarrow_table().sort_by('id')
ids = lambda test: sorted(table.to_pyarrow_dataset().to_table(filter=test)['id'].to_pylist())
found = [ids(ds.field(name) == rows[name][3]) for name in ['f', 'cut', 'long', 't', 'z', 'm']]
print(json.dumps([*found, ids(ds.field('s', 'a') == 3), ids(ds.field('nothing').is_null())]))
print(sorted(table.get_add_actions(flatten=True).column('max.id').to_pylist()))`,
    path,
  );
  expect(
    output
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toEqual([
    [...Array(7).fill([3]), [0, 1, 2, 3]],
    [2, 3],
  ]);
});

it('delta-rs reads partitions of each type', async () => {
  const [db, path] = [await open({ timeZone: 'Asia/Tokyo' }), folderWith()];
  const row = `SELECT 1 AS n, true AS b, 1.50 AS m, 0.5::DOUBLE AS f, DATE '2024-02-29' AS d, TIMESTAMP '2024-01-02 03:04:05.000006' AS t,
    TIMESTAMPTZ '2024-01-02 09:00:00.5' AS z, TIME '00:00:01' AS c, '__HIVE_DEFAULT_PARTITION__' AS "_s t"`;
  await db.query(`COPY (${row}) TO '${path}' (format delta, partition_by (b, m, f, d, t, z, c, "_s t"))`);
  expect(await rowsOf(db, `'${path}'`)).toEqual(await rowsOf(db, `(${row})`));
  expect(JSON.parse(await run(READ_VERSIONS, path, '{}'))).toEqual([
    [
      '1 True 1.50 0.5 2024-02-29 2024-01-02 03:04:05.000006 2024-01-02 00:00:00.500000+00:00 1000000 __HIVE_DEFAULT_PARTITION__',
    ],
  ]);
});

it("Quern and delta-rs take turns to change a table of delta-rs's", async () => {
  const [db, path] = [await open(), folderWith()];
  await run(
    `import pyarrow as pa
write_deltalake(sys.argv[1], pa.table({'id': [1, 2, 3], 'k': ['a b', 'a b', 'c']}), partition_by=['k'],
    configuration={'delta.checkpointInterval': '3'})
DeltaTable(sys.argv[1]).alter.add_constraint({'positive': 'id > 0'})`,
    path,
  );
  await expect(db.query(`UPDATE '${path}' SET id = 0`)).rejects.toThrow(/CHECK constraint positive/);
  await db.query(`UPDATE '${path}' SET id = 5 WHERE id = 1; INSERT INTO '${path}' VALUES (6, 'c')`);
  const left = await run(
    `for v in range(3): os.remove(f'{sys.argv[1]}/_delta_log/{v:020}.json')
table = DeltaTable(sys.argv[1])
table.delete('id = 2')
table.optimize.compact()
table.vacuum(0, dry_run=False, enforce_retention_duration=False)
print(sorted(table.to_pyarrow_table()['id'].to_pylist()), table.metadata().configuration['delta.constraints.positive'])`,
    path,
  );
  expect(left.trim()).toBe('[3, 5, 6] id > 0');
  expect(await rowsOf(db, `'${path}'`)).toEqual(['3 c', '5 a b', '6 c']);
});
