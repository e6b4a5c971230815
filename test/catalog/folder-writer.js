// Commits to the database in argv[2] until it is killed or fails, and prints each id whose commit was acknowledged.
import { writeSync } from 'node:fs';
import { Quern } from '../../dist/index.js';

const [database, first, count] = process.argv.slice(2);
const db = await Quern.open({ database, threads: 1 });
for (let id = Number(first); id < Number(first) + Number(count); ) {
  try {
    await db.query(`BEGIN;
      INSERT INTO orders SELECT ${id}, string_agg(md5(i || '${id}'), '') FROM range(100) AS r(i);
      INSERT INTO copies VALUES (${id});
      UPDATE counter SET n = n + 1;
      COMMIT`);
    writeSync(1, `${id++}\n`);
  } catch (error) {
    if (error.code === 'CONFLICT') continue;
    writeSync(2, error.message);
    break;
  }
}
await db.close();
