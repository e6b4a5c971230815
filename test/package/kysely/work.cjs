module.exports = async function work({ Kysely, Quern, QuernDialect }) {
  const db = new Kysely({ dialect: new QuernDialect({ database: () => Quern.open({ threads: 1 }) }) });
  await db.schema.createTable('people').addColumn('id', 'integer').addColumn('name', 'text').execute();
  const { numInsertedOrUpdatedRows: count } = await db
    .transaction()
    .execute((trx) => trx.insertInto('people').values({ id: 1, name: 'Ada' }).executeTakeFirst());
  const rows = [];
  for await (const row of db.selectFrom('people').selectAll().stream()) rows.push(row);
  const [{ name }] = await db.introspection.getTables();
  process.stdout.write(`${JSON.stringify(rows)} ${count} ${name}\n`);
  await db.destroy();
};
