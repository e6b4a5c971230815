import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Quern, type QuernOptions } from '../../../src/index.js';
import { openDuckDb } from '../../support/duckdb.js';
import { Choices } from '../choices.js';
import { differenceOf } from '../compare.js';
import { CONFIGURATIONS } from '../engines.js';
import { list, type Term } from '../terms.js';
import { generateStep, type Step } from './statements.js';
import { generateTables, type Subject } from './tables.js';

const STEPS = 25;
/** Comparing all the rows of a larger table after every statement would take most of the time. */
const MAX_ALWAYS_COMPARED = 1000;

export interface Tally {
  /** Statements that changed rows or the table's definition, and those that both engines took with no effect. */
  changed: number;
  idle: number;
  /** Those that broke a constraint in both engines. */
  violated: number;
  /** Those that DuckDB refused for another reason, which Quern was then not given. */
  refused: number;
  transactions: number;
  reopenings: number;
}

export const emptyTally = (): Tally => ({
  changed: 0,
  idle: 0,
  violated: 0,
  refused: 0,
  transactions: 0,
  reopenings: 0,
});

/** One seed's statements, run on both engines side by side. */
class Sequence {
  readonly log: string[] = [];
  /** DuckDB has failed in a way that ends its session. */
  isOver = false;
  private session?: Quern;
  private db: ReturnType<Quern['connect']>;

  constructor(
    private readonly options: QuernOptions,
    private readonly duckDb: Awaited<ReturnType<typeof openDuckDb>>,
    private readonly tally: Tally,
  ) {}

  /** Opens Quern's session, or closes it and opens it again. */
  async open() {
    await this.close();
    this.session = await Quern.open(this.options);
    this.db = this.session.connect();
  }

  async close() {
    await this.session?.close();
  }

  async runOnBoth(sql: string) {
    this.log.push(sql);
    await this.duckDb.connection.run(sql);
    await this.db.query(sql);
  }

  /** Gives whether the statement succeeded. */
  async step({ sql, returns, before, altered }: Step) {
    if (before) this.log.push(before);
    if (before) await this.db.query(before);
    const theirs = await this.duckDb.connection.runAndReadAll(sql).catch((error: Error) => error);
    if (theirs instanceof Error && !theirs.message.startsWith('Constraint Error')) {
      this.isOver = /INTERNAL|FATAL/.test(theirs.message);
      this.tally.refused++;
      return false;
    }
    this.log.push(sql);
    const ours = await this.db.query(sql, [], { timeout: 60_000 }).catch((error: Error) => error);
    if (ours instanceof Error) {
      if (!(theirs instanceof Error && 'code' in ours && ours.code === 'CONSTRAINT_VIOLATION')) throw ours;
      this.tally.violated++;
      return false;
    }
    if (theirs instanceof Error) throw new Error(`Quern took a statement on which DuckDB says: ${theirs.message}`);
    const count = ours.rowsInserted + ours.rowsUpdated + ours.rowsDeleted;
    const expected = returns ? theirs.getRows().length : Number(theirs.getRows()[0]?.[0] ?? 0);
    if (!altered && count !== expected) throw new Error(`DuckDB changed ${expected} rows, and Quern ${count}`);
    if (returns) compare('RETURNING', returns, theirs.getRows(), ours.rows({ as: 'array', bigint: true }));
    this.tally[count > 0 || altered ? 'changed' : 'idle']++;
    return true;
  }

  async compareRows({ columns }: Subject, where = 'true') {
    const sql = `SELECT ${list(columns)} FROM t WHERE ${where}`;
    const expected = (await this.duckDb.connection.runAndReadAll(sql)).getRows();
    compare(sql, columns, expected, (await this.db.query(sql)).rows({ as: 'array', bigint: true }));
  }
}

function compare(what: string, columns: readonly Term[], expected: unknown[][], actual: unknown[][]) {
  const difference = differenceOf({ sql: what, columns, rows: expected.length }, expected, actual);
  if (difference) throw new Error(`${what}: ${difference}`);
}

/**
 * Runs one seed in memory, or in a database folder that is closed and opened again along the way. It throws at the first
 * difference, with the script so far. The configurations take turns.
 */
export async function runSequence(seed: number, place: 'memory' | 'folder', tally: Tally) {
  const random = new Choices(seed);
  const folder = await mkdtemp(join(tmpdir(), 'quern-changes-'));
  const [configuration, settings] = Object.entries(CONFIGURATIONS)[seed % Object.keys(CONFIGURATIONS).length];
  const { script, source, target: first } = generateTables(random);
  // Batches of three rows, or joins with no plan, are too slow for a large table.
  const tuned = first.size > MAX_ALWAYS_COMPARED ? { threads: settings.threads } : settings;
  const options = { ...tuned, ...(place === 'folder' && { database: join(folder, 'database') }) };
  const duckDb = await openDuckDb({ threads: '1' });
  const sequence = new Sequence(options, duckDb, tally);
  let target = first;
  /** The table's definition at BEGIN, while a transaction is open. */
  let committed: Subject | undefined;
  const end = async (word: 'COMMIT' | 'ROLLBACK') => {
    await sequence.runOnBoth(word);
    if (word === 'ROLLBACK') target = committed;
    committed = undefined;
    tally.transactions++;
  };
  try {
    await sequence.open();
    await sequence.runOnBoth(script);
    for (let index = 0; index < STEPS; index++) {
      if (!committed && random.chance(0.1)) {
        await sequence.runOnBoth('BEGIN');
        committed = target;
      }
      const step = generateStep({ random, target, source, file: join(folder, 'copied') });
      const succeeded = await sequence.step(step);
      if (sequence.isOver) return;
      if (succeeded) target = step.altered ?? target;
      if (committed && (!succeeded || random.chance(0.3)))
        await end(succeeded && random.chance(0.6) ? 'COMMIT' : 'ROLLBACK');
      if (random.chance(0.3) && !committed && place === 'folder') {
        await sequence.open();
        sequence.log.push('-- The database is opened again here');
        tally.reopenings++;
      }
      const isSample = target.size > MAX_ALWAYS_COMPARED;
      await sequence.compareRows(target, isSample ? `id % 97 = ${index} OR id > ${target.size - 15}` : undefined);
    }
    if (committed) await end('COMMIT');
    await sequence.compareRows(target);
  } catch (cause) {
    const heading = `-- seed ${seed}, in ${place}, ${configuration}\n-- ${cause.code ?? 'WRONG_ANSWER'}: ${cause.message}`;
    throw new Error(`${heading}\n${sequence.log.join(';\n')};`, { cause });
  } finally {
    duckDb.close();
    await sequence.close();
    await rm(folder, { recursive: true, force: true });
  }
}
