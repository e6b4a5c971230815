// What a user's program does with the package, however it got it. Its argument is TPCHQuery10's text.
module.exports = async ({ Quern, sql }, { assert, fs, os }) => {
  const folder = fs.mkdtempSync(`${os.tmpdir()}/work-`);
  const db = await Quern.open({ threads: 2, memoryLimit: '48MB' });
  await db.registerTpch(0.05);
  const value = async (query) => (await db.query(query)).rows({ as: 'array' })[0][0];

  // Each format has pieces and libraries of its own, on this thread and on the workers.
  for (const name of [
    'orders.parquet',
    'orders.csv.gz',
    'orders.csv.zst',
    'orders.avro',
    'orders.arrow',
    'orders.jsonl',
  ]) {
    await db.write('SELECT * EXCLUDE (o_comment) FROM orders', `${folder}/${name}`);
    assert.equal(await value(sql`SELECT count(DISTINCT md5(o_orderkey::VARCHAR)) FROM ${`${folder}/${name}`}`), 75000);
  }
  await db.write('SELECT * EXCLUDE (o_comment) FROM orders', `${folder}/zstd.parquet`, { compression: 'zstd' });
  assert.equal(await value(sql`SELECT count(DISTINCT o_orderkey) FROM ${`${folder}/zstd.parquet`}`), 75000);
  const packed = {
    bz2: 'QlpoOTFBWSZTWfqvVjgAAAHJAAAQAIAgACAAMMwMeoJxdyRThQkPqvVjgA==',
    xz: '/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQADYQo3CgAOrTem8QQMmAABHARvLJzBH7bzfQEAAAAABFla',
  };
  for (const [extension, text] of Object.entries(packed)) {
    fs.writeFileSync(`${folder}/one.csv.${extension}`, Buffer.from(text, 'base64'));
    assert.equal(await value(sql`SELECT a FROM ${`${folder}/one.csv.${extension}`}`), 7);
  }
  fs.writeFileSync(`${folder}/quoted.csv`, 'a;b\n"1;5";2\n');
  assert.equal(await value(sql`FROM ${`${folder}/quoted.csv`}`), '1;5');
  assert.equal((await (await db.query('SELECT n_name FROM nation')).toArrow()).numRows, 25);
  await assert.rejects(db.query("FROM 'mongodb://127.0.0.1:1/shop.orders'"), /npm install mongodb/);
  const sort = 'SELECT range, repeat(range::VARCHAR, 20) AS text FROM range(600000) ORDER BY text';
  assert.match(await db.explain(sort, [], { analyze: true }), /spill/);

  await db.write(process.argv[2], process.stdout);
  await db.close();
  fs.rmSync(folder, { recursive: true });
};
