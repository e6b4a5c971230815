import { Kysely } from 'kysely';
import { Quern } from 'quern';
import { QuernDialect } from 'quern/kysely';
import work from './work.cjs';

await work({ Kysely, Quern, QuernDialect });
