import { Quern } from '../../src/index.js';

/** The rows of one statement, in a session of its own. */
export async function runQuery(config: Record<string, string | number | boolean>, sql: string) {
  await using db = await Quern.open({ threads: 1, config });
  return (await db.query(sql)).rows({ as: 'array' });
}
