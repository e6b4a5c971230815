import { Kysely } from 'kysely';
import { Quern } from 'quern';
import { QuernDialect } from 'quern/kysely';

export async function main(): Promise<void> {
  const dialect = new QuernDialect({ database: await Quern.open() });
  const db = new Kysely<{ people: { name: string } }>({ dialect });
  (await db.selectFrom('people').select('name').executeTakeFirstOrThrow()).name.toUpperCase();

  // This would pass if the declaration had decayed to `any`.
  // @ts-expect-error
  new QuernDialect({ database: 'warehouse' });
}
