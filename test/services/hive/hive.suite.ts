import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { Metastore } from '../../../src/connectors/hive/metastore.js';
import { Quern } from '../../../src/index.js';
import { arrays, failure, folderWith, open } from '../../session/harness.js';
import { freePorts, serverFolder } from '../../support/servers.js';
import { CuttingProxy } from '../proxy.js';
import { startHdfs } from '../servers/hdfs.js';
import { startMetastore } from './servers.js';

let hive;
let proxy: CuttingProxy;

const FORMATS = ['parquet', 'textfile', 'sequencefile', 'avro'];
const configFor = (...ports: number[]) => ({
  'hive.metastore.uris': ports.map((port) => `thrift://127.0.0.1:${port}`).join(),
});
const session = (config = {}, options = {}) => open({ config: { ...configFor(proxy.port), ...config }, ...options });
const texts = async (db, sql: string) => (await db.query(sql)).rows({ as: 'array', text: true });

beforeAll(async () => {
  hive = await startMetastore();
  proxy = await CuttingProxy.start(hive.port);
});

beforeEach(() => proxy.reset());

describe('with Spark', () => {
  /** The same SQL makes these rows in both engines. */
  const ROWS = `SELECT id, CAST(flag AS BOOLEAN) AS flag, CAST(id AS SMALLINT) AS small, CAST(big AS BIGINT) AS big,
      CAST(ratio AS DOUBLE) AS ratio, CAST(price AS DECIMAL(20,2)) AS price, name, CAST(day AS DATE) AS day, region
    FROM (VALUES (1, 'true', '9007199254740993', '0.1', '123456789012345678.90', 'naïve 😀', '2024-02-29', 'a/b=c: 50%'),
      (2, 'false', '-1', '1e300', '-0.05', '', '1969-12-31', 'São Paulo'),
      (3, NULL, NULL, NULL, NULL, NULL, '2024-02-29', NULL)) AS t(id, flag, big, ratio, price, name, day, region)`;
  const COLUMNS = 'id INT, flag BOOLEAN, small SMALLINT, big BIGINT, ratio DOUBLE, price DECIMAL(20,2), name STRING';
  const AWKWARD = 'a\x01b\\N\\\r\nc';
  let printed: string[];
  let elsewhere: string;
  const answers = (tag: string) =>
    printed.filter((line) => line.startsWith(`${tag}\t`)).map((line) => line.split('\t').slice(1));

  beforeAll(async () => {
    elsewhere = serverFolder('partition');
    await using db = await Quern.open({ threads: 2, config: configFor(hive.port) });
    for (const format of FORMATS) {
      await db.query(
        `CREATE TABLE hive.default.ours_${format} PARTITIONED BY (day, region) STORED AS ${format} AS ${ROWS}`,
      );
    }
    for (const format of FORMATS.slice(0, 3)) {
      const values = "$1::VARCHAR AS s, '\\N' AS n, '\\x00ff'::BLOB AS b, TIMESTAMP '2024-02-29 01:02:03.000004' AS t";
      await db.write(`SELECT ${values}`, `hive:///default/awkward_${format}`, { format, parameters: [AWKWARD] });
      const deep =
        "[{'Id': 1, 'tags': MAP {'k': [$1::VARCHAR, NULL], 'none': []}}, NULL, {'Id': NULL, 'tags': NULL}] AS v";
      await db.write(`SELECT ${deep}`, `hive:///default/deep_${format}`, { format, parameters: ['a\x02\x05b'] });
    }
    const NESTED =
      "SELECT 1 AS id, array(1, NULL) AS list, map('k', array('x', 'y')) AS lookup, named_struct('a', 1.50, 'b', 'z') AS pair";
    const fields = [
      { name: 'id', type: 'long' },
      { name: 'tags', type: { type: 'array', items: 'string' } },
    ];
    const OWN_SCHEMA = { type: 'record', name: 'own', fields };
    const folderWithEnds = serverFolder('ends');
    writeFileSync(join(folderWithEnds, 'data'), 'a\rb\nc\r\nd\re');
    const TIME = "SELECT TIMESTAMP '2024-02-29 01:02:03.000004' AS t, X'00ff' AS b, CAST('ab' AS CHAR(4)) AS c";
    printed = await hive.spark(`
      ${FORMATS.map(
        (format) => `
        SELECT 'ours ${format}', id FROM ours_${format} WHERE day = DATE '2024-02-29' ORDER BY id;
        SELECT 'escaped ${format}', id FROM ours_${format} WHERE region IN ('a/b=c: 50%', 'São Paulo') ORDER BY id;
        CREATE TABLE theirs_${format} (${COLUMNS}) PARTITIONED BY (day DATE, region STRING) STORED AS ${format};
        INSERT INTO theirs_${format} ${ROWS};
        SELECT 'only ours ${format}', count(*) FROM (SELECT * FROM ours_${format} EXCEPT ALL SELECT * FROM theirs_${format});`,
      ).join('')}
      ${FORMATS.slice(0, 3)
        .map(
          (format) => `
        SELECT 'awkward ${format}', hex(s), n, hex(b), t FROM awkward_${format};
        SELECT 'deep ${format}', to_json(v) FROM deep_${format};
        CREATE TABLE nested_${format} STORED AS ${format} AS ${NESTED};
        CREATE TABLE time_${format} (t TIMESTAMP, b BINARY, c CHAR(4)) STORED AS ${format};
        INSERT INTO time_${format} ${TIME};`,
        )
        .join('')}
      ${['parquet', 'csv', 'json'].map((format) => `CREATE TABLE using_${format} USING ${format} PARTITIONED BY (day, region) AS ${ROWS};`).join('')}
      CREATE TABLE nested_json USING json AS ${NESTED};
      CREATE TABLE moved (id INT) PARTITIONED BY (part INT) STORED AS TEXTFILE;
      ALTER TABLE moved ADD PARTITION (part = 1) LOCATION 'file://${elsewhere}';
      INSERT INTO moved PARTITION (part = 1) VALUES (1);
      ALTER TABLE moved ADD COLUMNS (later STRING);
      ANALYZE TABLE moved COMPUTE STATISTICS;
      CREATE TABLE loose (a INT, b STRING, c DATE) ROW FORMAT DELIMITED FIELDS TERMINATED BY ','
        TBLPROPERTIES ('skip.header.line.count' = '1', 'serialization.null.format' = 'nil');
      CREATE TABLE own_schema STORED AS AVRO TBLPROPERTIES ('avro.schema.literal' = '${JSON.stringify(OWN_SCHEMA)}');
      INSERT INTO own_schema VALUES (1, array('a'));
      CREATE TABLE mixed_ends (v STRING) STORED AS TEXTFILE LOCATION 'file://${folderWithEnds}';
      SELECT 'mixed ends', v FROM mixed_ends;
      CREATE TABLE orc (a INT) STORED AS ORC;
      CREATE TABLE using_orc (a INT) USING orc;
      CREATE TABLE acid (a INT) CLUSTERED BY (a) INTO 2 BUCKETS STORED AS ORC TBLPROPERTIES ('transactional' = 'true');
      CREATE TABLE bucketed (a INT) CLUSTERED BY (a) INTO 2 BUCKETS STORED AS PARQUET;
      CREATE VIEW seen AS SELECT 1 AS a;
      SET hive.exec.compress.output=true;
      CREATE TABLE deflated STORED AS TEXTFILE AS SELECT id FROM range(1000);`);
  });

  test.each(FORMATS)('Spark reads a partitioned %s table that we wrote', (format) => {
    expect(answers(`only ours ${format}`)).toEqual([['0']]);
    expect(answers(`ours ${format}`)).toEqual([['1'], ['3']]);
    expect(answers(`escaped ${format}`)).toEqual([['1'], ['2']]);
  });

  test.each(FORMATS.slice(0, 3))('Spark reads separators, bytes and times that we wrote as %s', (format) => {
    const hex = Buffer.from(AWKWARD).toString('hex').toUpperCase();
    expect(answers(`awkward ${format}`)).toEqual([[hex, '\\N', '00FF', '2024-02-29 01:02:03.000004']]);
  });

  test.each([...FORMATS.map((format) => `theirs_${format}`), 'using_parquet', 'using_json'])(
    'we read %s, which Spark wrote',
    async (table) => {
      const db = await session();
      expect(await texts(db, `FROM hive.default.${table} ORDER BY id`)).toEqual(await texts(db, ROWS));
      expect(await arrays(db, `SELECT id FROM hive.default.${table} WHERE region = 'a/b=c: 50%'`)).toEqual([[1]]);
    },
  );

  test("a CSV table has Spark's true schema, and its empty text is NULL as in Spark", async () => {
    const db = await session();
    expect(await texts(db, 'FROM hive.default.using_csv ORDER BY id')).toEqual(
      await texts(db, `SELECT * REPLACE (nullif(name, '') AS name) FROM (${ROWS})`),
    );
  });

  test.each(FORMATS.slice(0, 3))('nested values, times, bytes and CHAR that Spark wrote as %s', async (format) => {
    const db = await session({}, { timeZone: 'Asia/Tokyo' });
    expect(await texts(db, `FROM hive.default.nested_${format}`)).toEqual([
      ['1', '[1, NULL]', '{k=[x, y]}', "{'a': 1.50, 'b': z}"],
    ]);
    expect(await texts(db, `FROM hive.default.time_${format} WHERE c = 'ab'`)).toEqual([
      ['2024-02-29 01:02:03.000004', '\\x00ff', 'ab'],
    ]);
  });

  test("Spark's own schema names the fields of a struct", async () => {
    const sql = "SELECT list[1], lookup['k'][2], pair.a FROM hive.default.nested_json";
    expect(await arrays(await session(), sql)).toEqual([[1, 'y', '1.50']]);
  });

  test.each(FORMATS.slice(0, 3))('Spark reads nested values that we wrote as %s', (format) => {
    expect(JSON.parse(answers(`deep ${format}`)[0][0])).toEqual([
      { id: 1, tags: { k: ['a\x02\x05b', null], none: [] } },
      null,
      {},
    ]);
  });

  test('an Avro table has the columns of its own schema', async () => {
    expect(await texts(await session(), 'SELECT id, tags FROM hive.default.own_schema')).toEqual([['1', '[a]']]);
  });

  test('lines end where they do for Spark', async () => {
    expect(answers('mixed ends')).toHaveLength(5);
    expect(await texts(await session(), 'FROM hive.default.mixed_ends')).toEqual(answers('mixed ends'));
  });

  test('text that Hive would cut off is refused', async () => {
    const sql = "INSERT INTO hive.default.time_parquet (c) VALUES ('abcde')";
    expect((await failure((await session()).query(sql))).message).toMatch(/'abcde' is longer than 4 characters/);
  });

  test('a partition may lie elsewhere, and lack a later column', async () => {
    const db = await session();
    await db.query("INSERT INTO hive.default.moved VALUES (2, 'x', 1), (3, 'y', 2)");
    expect(await arrays(db, 'FROM hive.default.moved ORDER BY id')).toEqual([
      [1, null, 1],
      [2, 'x', 1],
      [3, 'y', 2],
    ]);
    const address = { servers: [`127.0.0.1:${hive.port}`], database: 'default', table: 'moved', label: 'moved' };
    const policy = { timeoutMilliseconds: 30_000, retries: 0 };
    const table = await Metastore.use({ ...address, policy }, new AbortController().signal, (store) => store.table());
    expect([...(table?.parameters.keys() ?? [])].join()).toMatch(/^(?!.*statistics).*spark.sql.sources.schema/);
    expect(await arrays(db, `SELECT count(*) FROM read_text('${elsewhere}/part-*')`)).toEqual([[2]]);
  });

  test("text follows its table's properties, and what Hive cannot parse is NULL", async () => {
    writeFileSync(join(hive.warehouse, 'loose', 'data'), 'a,b,c\n1,nil,2024-02-29,extra\nx,"q\n1.9,,never\n');
    const db = await session();
    expect(await arrays(db, 'FROM hive.default.loose')).toEqual([
      [1, null, '2024-02-29'],
      [null, '"q', null],
      [1, '', null],
    ]);
    expect((await failure(db.query("INSERT INTO hive.default.loose VALUES (1, 'a,b', NULL)"))).message).toMatch(
      /no way to escape/,
    );
    expect(readdirSync(join(hive.warehouse, 'deflated')).join()).toMatch(/\.deflate/);
    expect(await arrays(db, 'SELECT sum(id) FROM hive.default.deflated')).toEqual([[499_500]]);
  });

  test.each([
    ['FROM hive.default.orc', /is stored as ORC/],
    ['FROM hive.default.using_orc', /is stored as ORC/],
    ['FROM hive.default.acid', /is a transactional/],
    ['INSERT INTO hive.default.acid VALUES (1)', /is a transactional/],
    ['FROM hive.default.seen', /is a Hive view/],
    ['INSERT INTO hive.default.bucketed VALUES (1)', /bucketed/],
    ['CREATE TABLE hive.default.x PARTITIONED BY (b) AS SELECT 1 AS a, [1] AS b', /cannot be a partition key/],
    ['CREATE TABLE hive.default.x STORED AS AVRO AS SELECT MAP {1: 2} AS a', /keys of a map/],
    ['CREATE TABLE hive.default.x (a INTEGER) STORED AS ORC', /ORC/],
  ])('%s is refused by name', async (sql, message) => {
    const error = await failure((await session()).query(sql));
    expect([error.code, error.message]).toEqual(['UNSUPPORTED', expect.stringMatching(message)]);
  });
});

describe('on our own', () => {
  test.each(FORMATS)('TPC-H gives the same answer from a partitioned %s table', async (format) => {
    const db = await session();
    await db.registerTpch(0.01);
    await db.write('FROM lineitem', `hive:///default/lineitem_${format}`, {
      format,
      partitionBy: ['l_returnflag', 'l_linestatus'],
    });
    const sql = (from: string) =>
      `SELECT l_returnflag, l_linestatus, sum(l_extendedprice * (1 - l_discount)), max(l_comment), count(*) FROM ${from}
       WHERE l_shipdate <= DATE '1998-09-02' GROUP BY 1, 2 ORDER BY 1, 2`;
    expect(await arrays(db, sql(`hive.default.lineitem_${format}`))).toEqual(await arrays(db, sql('lineitem')));
  });

  test('statements create, fill, list and drop a table', async () => {
    const db = await session();
    const rows = () => arrays(db, 'SELECT sales.amount, year, shop FROM hive.default.sales ORDER BY 1');
    await db.query('CREATE TABLE hive.default.Sales (amount DECIMAL(9,2)) PARTITIONED BY (year INTEGER, shop VARCHAR)');
    expect(await rows()).toEqual([]);
    expect(
      (await db.query("INSERT INTO hive.default.sales VALUES (1, 2023, 'a'), (2, 2024, 'a'), (3, 2024, 'b')"))
        .rowsInserted,
    ).toBe(3);
    await db.query("INSERT INTO hive.default.sales PARTITION (year = 2024, shop) SELECT 4, 'b'");
    await db.query("INSERT OVERWRITE TABLE hive.default.sales SELECT 5, 2024, 'a'");
    await db.query("INSERT OVERWRITE hive.default.sales PARTITION (year = 2023, shop = 'a') SELECT 1 WHERE false");
    expect(await rows()).toEqual([
      ['3.00', 2024, 'b'],
      ['4.00', 2024, 'b'],
      ['5.00', 2024, 'a'],
    ]);
    await db.query(
      "COPY (SELECT 'c' AS shop, year, sum(amount) AS amount FROM hive.default.sales GROUP BY year) TO 'hive:///default/sales' (mode overwrite)",
    );
    expect(await rows()).toEqual([['12.00', 2024, 'c']]);
    expect(await db.explain("INSERT INTO hive.default.sales VALUES (1, 2023, 'a')")).toContain('values');
    expect(await arrays(db, 'SHOW TABLES FROM hive.default')).toContainEqual(['sales']);
    await db.query('DROP TABLE hive.default.sales');
    expect(existsSync(join(hive.warehouse, 'sales'))).toBe(false);
    expect((await failure(rows())).code).toBe('UNKNOWN_TABLE');
  });

  test.each(FORMATS)('empty text, NULL and line breaks stay apart in a %s table of one column', async (format) => {
    const db = await session();
    const values = ['', null, '\\N', ' ', '\r', '\n', '\\', ''];
    const list = values.map((_, index) => `($${index + 1}::VARCHAR)`);
    await db.query(`CREATE TABLE hive.default.single_${format} (v) STORED AS ${format} AS VALUES ${list}`, values);
    expect((await arrays(db, `FROM hive.default.single_${format}`)).flat()).toEqual(values);
  });

  test.each(FORMATS)("nested values take the types of a %s table's columns", async (format) => {
    const db = await session();
    const table = `hive.default.shaped_${format}`;
    await db.query(
      `CREATE TABLE ${table} (v STRUCT(a BIGINT, b VARCHAR[])) PARTITIONED BY (p INTEGER) STORED AS ${format}`,
    );
    await db.write("SELECT {'B': [1, 2], 'a': 3} AS v, 1 AS p", `hive:///default/shaped_${format}`, { mode: 'append' });
    await db.query(`INSERT INTO ${table} VALUES (ROW(4, []), 2), (NULL, 2)`);
    expect((await texts(db, `SELECT v FROM ${table} ORDER BY v`)).flat()).toEqual([
      "{'a': 3, 'b': [1, 2]}",
      "{'a': 4, 'b': []}",
      null,
    ]);
    const extra = db.write("SELECT {'a': 1, 'c': 2} AS v, 1 AS p", `hive:///default/shaped_${format}`, {
      mode: 'append',
    });
    expect((await failure(extra)).code).toBe('TYPE_MISMATCH');
  });

  test.each([
    ["['']", /would read it as empty/],
    ['[NULL::INTEGER]', /would read it as NULL/],
  ])('a text table refuses %s', async (value, message) => {
    const sql = `CREATE TABLE hive.default.unclear STORED AS TEXTFILE AS SELECT ${value} AS v`;
    expect((await failure((await session()).query(sql))).message).toMatch(message);
  });

  test('a text table refuses a date that Hive would read as another', async () => {
    const sql = "CREATE TABLE hive.default.ancient STORED AS TEXTFILE AS SELECT DATE '0044-03-15 BC' AS day";
    expect((await failure((await session()).query(sql))).message).toMatch(/no dates BC/);
  });

  test('an external table shows the files that are there, and leaves them', async () => {
    const folder = folderWith({ 'a b.txt': '1\x01é\n' });
    const db = await session();
    await db.query('CREATE TABLE hive.default.outside (a INTEGER, b VARCHAR) STORED AS TEXTFILE LOCATION $1', [folder]);
    expect(await arrays(db, 'FROM hive.default.outside')).toEqual([[1, 'é']]);
    await db.query('DROP TABLE hive.default.outside');
    expect((await failure(db.write('SELECT 1 AS a', 'hive:///default/outside', { location: folder }))).code).toBe(
      'ALREADY_EXISTS',
    );
    expect(readdirSync(folder)).toEqual(['a b.txt']);
  });

  test('a table may lie in HDFS', async () => {
    const { url, hadoopConf } = await startHdfs();
    const db = await session({}, { hadoopConf });
    for (const format of ['parquet', 'textfile']) {
      const table = `hive.default.hdfs_${format}`;
      const create = `CREATE TABLE ${table} (v INTEGER) PARTITIONED BY (part VARCHAR) STORED AS ${format} LOCATION $1`;
      await db.query(create, [`${url}/warehouse/${format}`]);
      await db.query(
        `INSERT INTO ${table} VALUES (1, 'São Paulo'), (2, 'a/b: 5%'); INSERT INTO ${table} VALUES (3, 'São Paulo')`,
      );
      await db.query(`INSERT OVERWRITE ${table} VALUES (4, 'a/b: 5%')`);
      expect(await arrays(db, `SELECT part, sum(v) FROM ${table} GROUP BY 1 ORDER BY 1`)).toEqual([
        ['São Paulo', 4],
        ['a/b: 5%', 4],
      ]);
    }
  });

  test('partitions come in several pages, and those that a filter rules out are never opened', async () => {
    const db = await session();
    await db.write('SELECT i AS v, i AS part FROM range(350) t(i)', 'hive:///default/many', { partitionBy: 'part' });
    expect(await arrays(db, 'SELECT count(*), sum(v) FROM hive.default.many')).toEqual([[350, 61_075]]);
    writeFileSync(join(hive.warehouse, 'many', 'part=50', 'damaged'), 'not Parquet');
    expect((await failure(db.query('SELECT sum(v) FROM hive.default.many'))).code).toBe('BAD_DATA');
    for (const [filter, sum] of [
      ['part = 7', 7],
      ['part BETWEEN 8 AND 10', 27],
      ['part IN (1, 300)', 301],
      ['part = 2 OR part = 99', 101],
    ]) {
      expect(await arrays(db, `SELECT sum(v) FROM hive.default.many WHERE ${filter}`)).toEqual([[sum]]);
    }
  });

  test.each([
    ["SELECT 1 / (50000 - i) AS v, 'p' || i % 3 AS part FROM range(60000) t(i)", 'DIVISION_BY_ZERO'],
    ["SELECT 1 AS v, '' AS part", 'INVALID_VALUE'],
    ["SELECT 3000000000 AS v, 'p' AS part", 'OVERFLOW'],
    ["SELECT 1 AS other, 'p' AS part", 'UNKNOWN_COLUMN'],
  ])('a failed write changes nothing: %s', async (sql, code) => {
    const db = await session();
    await db.query("CREATE TABLE IF NOT EXISTS hive.default.kept PARTITIONED BY (part) AS SELECT 1 AS v, 'p0' AS part");
    expect((await failure(db.write(sql, 'hive:///default/kept', { mode: 'overwrite' }))).code).toBe(code);
    expect(await arrays(db, 'FROM hive.default.kept')).toEqual([[1, 'p0']]);
    expect(readdirSync(join(hive.warehouse, 'kept'))).toEqual(['part=p0']);
  });

  test.each([
    ['down', 300],
    ['up', 300],
    ['down', 20],
  ] as const)('calls that are cut on their way %s after %d bytes are made again', async (direction, afterBytes) => {
    const db = await session({ 'quern.network.retries': 9 });
    const table = `hive.default.cut_${direction}_${afterBytes}`;
    await db.query(`CREATE TABLE ${table} (v BIGINT) PARTITIONED BY (part BIGINT)`);
    proxy.reset({ direction, afterBytes, times: 2 });
    await db.query(`INSERT INTO ${table} SELECT i, i % 5 FROM range(100) t(i)`);
    expect(proxy.cuts).toBe(2);
    expect(await arrays(db, `SELECT count(*) FROM ${table}`)).toEqual([[100]]);
  });

  test('a server that is down is passed over, and a silent one is given up on', async () => {
    const [closed] = await freePorts(1);
    const sql = 'SHOW TABLES FROM hive.default';
    expect((await (await session(configFor(closed, hive.port))).query(sql)).columns[0].name).toBe('name');
    proxy.reset({ direction: 'down', afterBytes: 5, times: 99, stall: true });
    const error = await failure(
      (await session({ 'quern.network.retries': 1, 'quern.network.timeout': '1s' })).query(sql),
    );
    expect([error.message, proxy.cuts]).toEqual([expect.stringMatching(/no answer came in 1000 ms/), 2]);
  });

  test('the command line finds the metastore in hive-site.xml, where Kerberos is refused', async () => {
    const site = (extra = '') => {
      const uris = `<property><name>hive.metastore.uris</name><value>thrift://127.0.0.1:${hive.port}</value></property>`;
      return folderWith({ 'hive-site.xml': `<configuration>${uris}${extra}</configuration>` });
    };
    const quern = (...args: string[]) =>
      execFileSync(process.execPath, ['dist/cli.cjs', 'query', ...args], { encoding: 'utf8', timeout: 60_000 });
    quern(
      '--tpch',
      '0.01',
      'FROM nation',
      '--output',
      `hive://127.0.0.1:${hive.port}/default/nation`,
      '--partition-by',
      'n_regionkey',
    );
    expect(quern('--hadoop-conf', site(), 'SELECT count(*) AS n FROM hive.default.nation WHERE n_regionkey = 1')).toBe(
      'n\n5\n',
    );
    const db = await open({
      hadoopConf: site('<property><name>hive.metastore.sasl.enabled</name><value>true</value></property>'),
    });
    expect((await failure(db.query('FROM hive.default.nation'))).message).toMatch(/needs Kerberos/);
  });

  test('allowedPaths must have both the table and its files, and readOnly holds', async () => {
    await (await session()).query('CREATE TABLE hive.default.guarded AS SELECT 1 AS a');
    const table = `hive://127.0.0.1:${proxy.port}/default`;
    const statements = [
      'FROM hive.default.guarded',
      'INSERT INTO hive.default.guarded VALUES (2)',
      'DROP TABLE hive.default.guarded',
      'CREATE TABLE hive.default.other (a INTEGER)',
    ];
    for (const allowedPaths of [[table], [hive.warehouse]]) {
      const db = await session({}, { allowedPaths });
      for (const sql of statements) expect((await failure(db.query(sql))).code, sql).toBe('NOT_ALLOWED');
    }
    const db = await session({}, { allowedPaths: [table, hive.warehouse] });
    for (const sql of statements.slice(1))
      expect((await failure(db.query(sql, [], { readOnly: true }))).code).toBe('NOT_ALLOWED');
    await db.query(statements[1]);
    expect(await arrays(db, 'SELECT sum(a) FROM hive.default.guarded')).toEqual([[3]]);
  });
});
