import { CamelCasePlugin, Kysely, Migrator, sql } from 'kysely';
import { expect, it } from 'vitest';
import { QuernDialect } from '../../src/kysely/index.js';
import { arrays, failure, open } from '../session/harness.js';

async function connected() {
  const database = await open();
  const db = new Kysely({ dialect: new QuernDialect({ database }) });
  await db.schema
    .createTable('people')
    .addColumn('id', 'integer', (column) => column.primaryKey())
    .addColumn('name', 'varchar(20)', (column) => column.notNull().defaultTo("n'a"))
    .execute();
  return { database, db };
}

it('changes rows, and counts them', async () => {
  const { db } = await connected();
  const people = [
    { id: 1, name: 'a' },
    { id: 2, name: 'b' },
  ];
  expect((await db.insertInto('people').values(people).executeTakeFirst()).numInsertedOrUpdatedRows).toBe(2n);
  const upsert = db
    .insertInto('people')
    .values([{ id: 2, name: 'c' }, { id: 3 }])
    .onConflict((conflict) => conflict.column('id').doUpdateSet({ name: (eb) => eb.ref('excluded.name') }));
  expect(await upsert.returningAll().execute()).toEqual(
    expect.arrayContaining([
      { id: 2, name: 'c' },
      { id: 3, name: "n'a" },
    ]),
  );
  const update = db.updateTable('people').set({ name: 'z' });
  expect((await update.where('id', 'in', [1, 2]).executeTakeFirst()).numUpdatedRows).toBe(2n);
  expect((await update.where('id', '=', 9).executeTakeFirst()).numUpdatedRows).toBe(0n);
  expect((await db.deleteFrom('people').where('id', '>', 2).executeTakeFirst()).numDeletedRows).toBe(1n);
  const merge = db.mergeInto('people as p').using('people as q', 'p.id', 'q.id').whenMatchedAnd('q.id', '=', 1);
  expect((await merge.thenDelete().executeTakeFirst()).numChangedRows).toBe(1n);
  expect(await db.selectFrom('people').selectAll().limit(5).offset(0).execute()).toEqual([{ id: 2, name: 'z' }]);
});

it('never reads a name as a string, and keeps odd names whole', async () => {
  const { db } = await connected();
  expect((await failure(db.selectFrom('people').select('F').execute())).code).toBe('UNKNOWN_COLUMN');
  const odd = 'a`b"c';
  expect(await db.selectNoFrom(sql`1`.as(odd)).execute()).toEqual([{ [odd]: 1 }]);
});

it('runs transactions with savepoints and modes, beside other queries', async () => {
  const { db, database } = await connected();
  const add = (on, id) => on.insertInto('people').values({ id }).execute();
  const thrown = db.transaction().execute(async (trx) => {
    await add(trx, 1);
    expect(await db.selectFrom('people').selectAll().execute()).toEqual([]);
    throw new Error('undo');
  });
  await expect(thrown).rejects.toThrow('undo');
  const trx = await db.startTransaction().setIsolationLevel('serializable').execute();
  await add(trx, 2);
  const saved = await trx.savepoint('before "it"').execute();
  expect((await failure(add(saved, 2))).code).toBe('CONSTRAINT_VIOLATION');
  await saved.rollbackToSavepoint('before "it"').execute();
  await saved.releaseSavepoint('before "it"').execute();
  await trx.commit().execute();
  const stale = db.transaction().execute((own) => add(own, 3).then(() => add(db, 4)));
  expect((await failure(stale)).code).toBe('CONFLICT');
  const readOnly = db.transaction().setAccessMode('read only');
  expect((await failure(readOnly.execute((own) => add(own, 5)))).code).toBe('NOT_ALLOWED');
  await db.destroy();
  expect(await arrays(database, 'SELECT id FROM people ORDER BY 1')).toEqual([[2], [4]]);
});

it('streams, and leaving the stream does not fail its transaction', async () => {
  const { db, database } = await connected();
  await db.transaction().execute(async (trx) => {
    const seen = [];
    for await (const row of trx.selectFrom(sql`range(1000000000)`.as('id')).select('id').stream()) {
      if (seen.push(row) === 2) break;
    }
    await trx.insertInto('people').values(seen).execute();
  });
  expect(await arrays(database, 'SELECT id FROM people ORDER BY 1')).toEqual([[0], [1]]);
});

it('migrates once, rolls a failed migration back, and introspects', async () => {
  const { db: plain } = await connected();
  const db = plain.withPlugin(new CamelCasePlugin());
  const migrations = {
    1: {
      up: async ({ schema }) => {
        await schema.alterTable('people').addColumn('bornIn', 'date').execute();
        await schema.createSchema('reports').execute();
        await schema
          .withSchema('reports')
          .createView('names')
          .as(plain.selectFrom('public.people').select('name'))
          .execute();
      },
    },
  };
  const provider = { getMigrations: async () => migrations };
  const migrate = () => new Migrator({ db, provider, migrationTableSchema: 'admin' }).migrateToLatest();
  const both = await Promise.all([migrate(), migrate()]);
  expect(both.map(({ error, results }) => error ?? results?.length).sort()).toEqual([0, 1]);
  migrations[2] = {
    up: ({ schema }) =>
      schema
        .dropTable('people')
        .execute()
        .then(() => Promise.reject(new Error('no'))),
  };
  expect((await migrate()).error).toEqual(new Error('no'));

  expect((await db.introspection.getSchemas()).map(({ name }) => name)).toContain('reports');
  const column = (name, dataType, isNullable, hasDefaultValue = false) => ({
    name,
    dataType,
    isNullable,
    hasDefaultValue,
  });
  expect(await db.introspection.getTables()).toMatchObject([
    {
      schema: 'public',
      name: 'people',
      isView: false,
      columns: [column('id', 'int4', false), column('name', 'varchar', false, true), column('born_in', 'date', true)],
    },
    { schema: 'reports', name: 'names', isView: true, columns: [column('name', 'varchar', true)] },
  ]);
});

it('makes serial and identity columns', async () => {
  const { db } = await connected();
  await db.schema
    .createTable('pets')
    .addColumn('id', 'serial', (column) => column.primaryKey())
    .addColumn('tag', 'bigint', (column) => column.generatedAlwaysAsIdentity().notNull())
    .addColumn('name', 'text')
    .execute();
  const insert = db.insertInto('pets').values([{ name: 'a' }, { name: 'b', id: 7 }]);
  expect(await insert.returning(['id', 'tag']).execute()).toEqual([
    { id: 1, tag: 1 },
    { id: 7, tag: 2 },
  ]);
  const pets = (await db.introspection.getTables()).find(({ name }) => name === 'pets');
  expect(pets?.columns.map(({ isAutoIncrementing }) => isAutoIncrementing)).toEqual([true, true, false]);
});
