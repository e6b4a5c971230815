import { tblTables } from '../data.js';
import { type Pair, quernAndDuckDb, withPair } from '../engine.js';
import { interleave, runAndCompare } from '../measure.js';
import { ratioOf, type SuiteReport } from '../report.js';
import type { Settings } from '../settings.js';
import type { Suite } from './suite.js';

/** Statements that change a table. Both engines get the same ones in each run, and must end with the same rows. */
interface Change {
  readonly name: string;
  readonly atMost: number;
  /** It is not timed. */
  prepare?(run: number): string;
  statements(run: number): string[];
}

const STATEMENTS = 1000;

async function timeChanges(
  pair: Pair,
  changes: readonly Change[],
  check: string,
  { runs }: Settings,
  report: SuiteReport,
): Promise<void> {
  for (const { name, atMost, prepare, statements } of changes) {
    const [[ourFirst, ...ours], [theirFirst, ...theirs]] = await interleave(runs + 1, async (side, run) => {
      if (prepare) await pair[side].runEach([prepare(run)]);
      return pair[side].runEach(statements(run));
    });
    await runAndCompare(pair, { name, sql: check, ordered: true });
    const timing = report.addTiming(name, ours, theirs, [ourFirst, theirFirst]);
    report.addFigure({ name: `Changes in memory: ${name}`, value: ratioOf(timing), unit: 'ratio', atMost });
  }
}

const LINEITEM_CHANGES: readonly Change[] = [
  {
    name: 'MERGE of 1%',
    atMost: 1,
    // The orders are spread over the table. A tenth of the rows are new.
    prepare: (run) => `CREATE OR REPLACE TABLE corrections AS
      SELECT * REPLACE (l_quantity + 1 AS l_quantity, l_linenumber + CASE WHEN l_partkey % 10 = 0 THEN 10 ELSE 0 END AS l_linenumber)
      FROM lineitem WHERE l_orderkey % 101 = ${run}`,
    statements: () => [
      `MERGE INTO lineitem t USING corrections s ON t.l_orderkey = s.l_orderkey AND t.l_linenumber = s.l_linenumber
       WHEN MATCHED THEN UPDATE SET l_quantity = s.l_quantity, l_comment = s.l_comment WHEN NOT MATCHED THEN INSERT *`,
    ],
  },
  {
    name: 'UPDATE of 1%',
    atMost: 1.5,
    statements: (run) => [`UPDATE lineitem SET l_tax = l_tax + 0.01 WHERE l_suppkey % 100 = ${run}`],
  },
  { name: 'DELETE of 1%', atMost: 1.5, statements: (run) => [`DELETE FROM lineitem WHERE l_partkey % 100 = ${run}`] },
  { name: 'UPDATE of a column', atMost: 1.5, statements: () => ['UPDATE lineitem SET l_tax = l_tax + 0.01'] },
];

/** The table's keys are even and in no order, so its bounds tell nothing about a key. */
function keyedChanges(rows: number): Change[] {
  const each = (statement: (key: number, step: number) => string) => (run: number) =>
    Array.from({ length: STATEMENTS }, (_, index) => {
      const step = run * STATEMENTS + index;
      return statement(2 * ((step * 7919) % rows), step);
    });
  const values = (key: number, step: number): string => `VALUES (${key}, 'name ${step}', ${step}.25, '2024-03-01')`;
  const upsert = 'ON CONFLICT (id) DO UPDATE SET amount = excluded.amount';
  const changes: [string, number, (key: number, step: number) => string][] = [
    ['INSERTs', 1, (key, step) => `INSERT INTO accounts ${values(key + 1, step)}`],
    ['UPDATEs', 1.5, (key) => `UPDATE accounts SET amount = amount + 1 WHERE id = ${key}`],
    ['upserts', 1.5, (key, step) => `INSERT INTO accounts ${values(key, step)} ${upsert}`],
    ['DELETEs', 1.5, (key) => `DELETE FROM accounts WHERE id = ${key}`],
  ];
  const size = rows.toLocaleString('en-US');
  return changes.map(([name, atMost, statement]) => ({
    name: `1,000 ${name}, ${size} rows`,
    atMost,
    statements: each(statement),
  }));
}

export const changes: Suite = {
  name: 'changes',
  description: 'MERGE, UPDATE and DELETE on loaded lineitem, and single rows by key in a small and a large table',
  async run(settings, report) {
    await withPair(quernAndDuckDb(settings), async (pair) => {
      for (const engine of pair) await engine.open(tblTables(settings, ['lineitem']));
      const check = 'SELECT count(*), sum(l_quantity), sum(l_tax), sum(l_linenumber) FROM lineitem';
      await timeChanges(pair, LINEITEM_CHANGES, check, { ...settings, runs: Math.min(settings.runs, 3) }, report);
    });
    for (const rows of [10_000, Math.max(20_000, 6_000_000 * settings.scale)]) {
      await withPair(quernAndDuckDb(settings), async (pair) => {
        for (const engine of pair) {
          await engine.open([]);
          await engine.runEach([
            'CREATE TABLE accounts (id BIGINT PRIMARY KEY, name VARCHAR NOT NULL, amount DECIMAL(12, 2), opened DATE)',
            `INSERT INTO accounts SELECT 2 * (i * 104729 % ${rows}), 'name ' || i, i % 1000, DATE '2020-01-01' FROM range(${rows}) r(i)`,
          ]);
        }
        const check = 'SELECT count(*), sum(id), sum(amount) FROM accounts';
        await timeChanges(pair, keyedChanges(rows), check, { ...settings, runs: Math.min(settings.runs, 3) }, report);
      });
    }
  },
};
