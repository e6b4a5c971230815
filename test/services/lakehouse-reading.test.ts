import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import type { Quern, QuernOptions } from '../../src/index.js';
import { deltaRs, pyIceberg } from '../support/lakehouse.js';
import { serverFolder } from '../support/servers.js';
import { rowsOf, withSession } from './file-system-suite.js';
import { startMinio } from './servers/minio.js';

/** `expect` saves the rows that the oracle reads, as plain Parquet. */
const PRELUDE = `
import sys, json, datetime as dt, decimal, pyarrow as pa, pyarrow.parquet as pq
place, saved, options = sys.argv[1], sys.argv[2], json.loads(sys.argv[3])
def expect(name, rows): pq.write_table(rows, f'{saved}/{name}.parquet', store_schema=False)
def rows(first, last):
    ids = range(first, last)
    return pa.table({
        'id': pa.array(ids, pa.int32()),
        'shop': [['a b', 'x=y/%20', 'é', None][i % 4] for i in ids],
        'note': [None if i % 7 == 0 else 'a long and common start of a note, then %04d' % i for i in ids],
        'price': pa.array([decimal.Decimal(i - 50) / 4 for i in ids], pa.decimal128(12, 2)),
        'ratio': [float('nan') if i == 5 else i / 8 for i in ids],
        'day': [dt.date(1969, 11, 1) + dt.timedelta(i) for i in ids],
        'seen': pa.array([1767225600000000 + i * 1800000777 for i in ids], pa.timestamp('us', 'UTC')),
        'local': pa.array([i * 1000001 for i in ids], pa.timestamp('us')),
        'who': [{'name': f'n{i}', 'tags': [i, None]} for i in ids],
        'counts': pa.array([[('k', i)] for i in ids], pa.map_(pa.string(), pa.int64())),
    })
`;

const DELTA = `${PRELUDE}
from deltalake import DeltaTable, write_deltalake
table = lambda: DeltaTable(place, storage_options=options)
write = lambda data, **more: write_deltalake(place, data, storage_options=options, partition_by=['shop'], **more)
write(rows(0, 100))
expect('first', table().to_pyarrow_table())
write(rows(100, 200), mode='append')
table().delete('id % 5 = 1')
table().create_checkpoint()
table().update({'price': 'price + 1'}, predicate='id > 150')
write(rows(200, 210).append_column('added', pa.array([True] * 10)), mode='append', schema_mode='merge')
expect('last', table().to_pyarrow_table())
`;

const ICEBERG = `${PRELUDE}
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.transforms import *
from pyiceberg.types import *
catalog = SqlCatalog('tests', uri=f'sqlite:///{saved}/catalog.db', **options)
catalog.create_namespace('n')
table = catalog.create_table('n.t', rows(0, 2).schema, location=place, properties={'format-version': sys.argv[4]})
with table.update_spec() as spec: spec.add_identity('shop')
table.append(rows(0, 100))
expect('first', table.scan().to_arrow())
print(table.current_snapshot().snapshot_id)
table.append(rows(100, 200))
table.delete('id > 20 and id < 40')
with table.update_schema() as schema:
    schema.rename_column('note', 'remark').rename_column('who.name', 'called').delete_column('local')
    schema.update_column('id', LongType())
with table.update_schema() as schema: schema.add_column('note', StringType())
expect('last', table.scan().to_arrow())
`;

/** PyIceberg needs a native library to write rows by these transforms, so each row is made a file here. */
const TRANSFORMED = `${PRELUDE}
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.io.pyarrow import schema_to_pyarrow
from pyiceberg.manifest import DataFile, DataFileContent, FileFormat
from pyiceberg.transforms import *
from pyiceberg.typedef import Record
import os
catalog = SqlCatalog('tests', uri=f'sqlite:///{saved}/catalog.db')
catalog.create_namespace('n')
data = rows(0, 100).select(['id', 'note', 'price', 'day', 'seen']).take([1, 40, 99])
table = catalog.create_table('n.t', data.schema, location='file://' + place)
transforms = {'id': BucketTransform(64), 'note': TruncateTransform(43), 'price': TruncateTransform(100), 'day': MonthTransform(), 'seen': HourTransform()}
with table.update_spec() as spec:
    for name, transform in transforms.items(): spec.add_field(name, transform, name + '_part')
os.makedirs(place + '/data')
with table.transaction() as transaction, transaction.update_snapshot().fast_append() as append:
    for at in range(3):
        row = data.slice(at, 1)
        path = f'{place}/data/{row["id"][0]}.parquet'
        pq.write_table(row.cast(schema_to_pyarrow(table.schema())), path)
        values = [t.transform(table.schema().find_type(name))(row[name][0].as_py()) for name, t in transforms.items()]
        file = DataFile.from_args(content=DataFileContent.DATA, file_path=path, file_format=FileFormat.PARQUET,
            partition=Record(*values), record_count=1, file_size_in_bytes=os.path.getsize(path))
        file.spec_id = table.spec().spec_id
        append.append_data_file(file)
`;

const FILTERS = [
  'true',
  'id = 42',
  "shop = 'x=y/%20'",
  'shop IS NULL',
  'price >= 37.25',
  'ratio > 1000',
  "day < DATE '1970-01-01'",
  "seen >= TIMESTAMPTZ '2026-01-03 01:30:00.076923Z'",
  'who.tags[1] = 7',
];

async function expectSame(db: Quern, from: string, saved: string) {
  for (const filter of FILTERS) {
    const read = async (table: string) =>
      (await db.query(`FROM ${table} WHERE ${filter} ORDER BY id`)).rows({ text: true });
    const expected = await read(`'${saved}'`);
    expect(await read(from), filter).toEqual(expected);
    if (filter === 'true') expect(expected.length).toBeGreaterThanOrEqual(100);
  }
  expect(await rowsOf(db, `SELECT count(*) FROM ${from}`)).toEqual(
    await rowsOf(db, `SELECT count(id) FROM '${saved}'`),
  );
}

let minio: Awaited<ReturnType<typeof startMinio>>;
beforeAll(async () => {
  [minio] = await Promise.all([startMinio(), deltaRs(), pyIceberg()]);
});

describe.each(['a local disk', 'S3'])('on %s', (store) => {
  const isLocal = store !== 'S3';
  const newPlace = () => (isLocal ? serverFolder('table') : `s3://data/${crypto.randomUUID()}`);
  const inSession = (action: (db: Quern) => Promise<void>) =>
    withSession({ config: minio.config } as QuernOptions, action);

  it('reads what delta-rs writes', async () => {
    const [place, saved] = [newPlace(), serverFolder('saved')];
    const options = {
      ...{ AWS_ENDPOINT_URL: minio.endpoint, AWS_REGION: 'us-east-1', AWS_ALLOW_HTTP: 'true' },
      ...{ AWS_ACCESS_KEY_ID: minio.accessKeyId, AWS_SECRET_ACCESS_KEY: minio.secretAccessKey },
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    await (await deltaRs())(DELTA, place, saved, JSON.stringify(isLocal ? {} : options));
    await inSession(async (db) => {
      await expectSame(db, `'${place}'`, join(saved, 'last.parquet'));
      await expectSame(db, `'${place}' VERSION AS OF 0`, join(saved, 'first.parquet'));
      const operations = await rowsOf(db, `SELECT operation FROM delta_history('${place}') ORDER BY version`);
      expect(operations.flat()).toEqual(['WRITE', 'WRITE', 'DELETE', 'UPDATE', 'WRITE']);
      await expect(db.query(`FROM '${place}/*/*.parquet'`)).rejects.toThrow(/Delta Lake/);
      await expect(db.query(`FROM '${place}/shop=__HIVE_DEFAULT_PARTITION__'`)).rejects.toThrow(/Delta Lake/);
    });
  });

  it.each(isLocal ? ['1', '2'] : ['2'])('reads version %s of what PyIceberg writes', async (version) => {
    const [place, saved] = [newPlace(), serverFolder('saved')];
    const options = {
      ...{ 's3.endpoint': minio.endpoint, 's3.region': 'us-east-1', 's3.resolve-region': 'false' },
      ...{ 's3.access-key-id': minio.accessKeyId, 's3.secret-access-key': minio.secretAccessKey },
    };
    const location = isLocal ? pathToFileURL(place).href : place;
    const first = (await (await pyIceberg())(ICEBERG, location, saved, JSON.stringify(options), version)).trim();
    const moved = isLocal ? join(serverFolder('moved'), 't') : place;
    if (isLocal) renameSync(place, moved);
    await inSession(async (db) => {
      await expectSame(db, `'${moved}'`, join(saved, 'last.parquet'));
      await expectSame(db, `'${moved}' VERSION AS OF ${first}`, join(saved, 'first.parquet'));
      const [[time]] = await rowsOf(
        db,
        `SELECT timestamp FROM iceberg_snapshots('${moved}') WHERE snapshot_id = ${first}`,
      );
      expect(await rowsOf(db, `SELECT count(*) FROM '${moved}' TIMESTAMP AS OF '${time}'`)).toEqual([[100]]);
      await expect(db.query(`FROM '${moved}/data'`)).rejects.toThrow(/Iceberg/);
    });
  });
});

it("opens only the files in a filter's partitions, by each of Iceberg's transforms", async () => {
  const place = serverFolder('table');
  await (await pyIceberg())(TRANSFORMED, place, serverFolder('saved'), '{}');
  for (const id of [1, 99]) rmSync(join(place, `data/${id}.parquet`));
  await withSession({}, async (db) => {
    for (const filter of [
      'id = 40',
      "note = 'a long and common start of a note, then 0040'",
      'price BETWEEN -2.5 AND -2',
      "day BETWEEN '1969-12-11' AND '1969-12-31'",
      "seen BETWEEN '2026-01-01 20:00Z' AND '2026-01-01 20:01Z'",
    ])
      expect(await rowsOf(db, `SELECT id FROM '${place}' WHERE ${filter}`), filter).toEqual([[40]]);
    await expect(db.query(`FROM '${place}'`)).rejects.toThrow(/1\.parquet, which is not there/);
  });
});
