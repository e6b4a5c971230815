import { spawnSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { complete } from '../../src/cli/shell/completion.js';
import { entriesOf } from '../../src/cli/shell/entries.js';
import { onOneLine } from '../../src/cli/shell/history.js';
import { arrays, ENDLESS, folderWith, open } from '../session/harness.js';
import { CLI, describeOnTerminal, onTerminal } from './terminal.js';

const FILES = { 'data/sales.csv': 'region,amount,Unit Price\neast,1.50,1\nwest,2.00,2\neast,3.25,3\n' };
const [UP, CTRL_C, CTRL_D] = ['\x1b[A', '\x03', '\x04'];

async function startShell(cwd: string, env = {}) {
  const terminal = onTerminal(['shell', '--data', 'data', '--threads', '1'], { cwd, env });
  await terminal.waitFor(/quern> /);
  const enter = (keys: string) => {
    terminal.type(`${keys}\r`);
    return terminal.waitFor(/\nquern> /);
  };
  return { ...terminal, enter };
}

describeOnTerminal('quern shell on a terminal', () => {
  it('takes statements over several lines, completes names, times, and survives errors', async () => {
    const shell = await startShell(folderWith(FILES));
    expect(await shell.enter("SELECT 'a;\r\rb' AS s, -- no end;\r\t2 AS n\r;")).toMatch(
      /\.\.> .*│ a;\\n\\nb │ 2 │\n.*\n1 row\n[\d.]+ m?s\n/s,
    );
    for (const [keys, shown] of [
      ['SEL\t', /SELECT/],
      [' sum(amo\t', /amount/],
      [') AS total FROM sa\t', /sales/],
    ] as const) {
      shell.type(keys);
      await shell.waitFor(shown);
    }
    expect(await shell.enter(';')).toContain('│  6.75 │');
    expect(await shell.enter('SELECT amont FROM sales;')).toContain('^^^^^ did you mean amount?');
    expect(await shell.enter('.tables')).toContain('\nsales\n');
    expect(await shell.enter('.schema sales')).toMatch(/amount +DECIMAL.*\n {2}"Unit Price" +BIGINT/);
    expect(await shell.enter('.help')).toMatch(/\.schema.*Ctrl-C/s);
    expect(await shell.enter('SELECT 6\x1b\r7;')).toContain('│ 67 │');
    expect(await shell.enter('.nope')).toContain('error: unknown command .nope');
    expect(await shell.enter("FROM '-';")).toContain('use quern query');
    expect(await shell.enter('FROM range(1000);')).toContain('40 of 1,000 rows (.mode table shows all)');
    expect(await shell.enter("COPY sales TO 'copy.csv';")).toContain('3 rows written in');
    await shell.enter('.timer off');
    expect(await shell.enter('CREATE TABLE t AS SELECT 1;')).toMatch(/\n1 row inserted\nquern> $/);
    const merge =
      'MERGE INTO t USING range(2) ON false WHEN NOT MATCHED THEN INSERT WHEN NOT MATCHED BY SOURCE THEN DELETE;';
    expect(await shell.enter(merge)).toContain('2 rows inserted, 1 row deleted');
    shell.type(CTRL_D);
    expect(await shell.status()).toBe(0);
  });

  it('shows a transaction in its prompt, and rolls it back on leaving', async () => {
    const shell = await startShell(folderWith(FILES));
    shell.type('BEGIN;\rCREATE TABLE draft (n INT);\r.tables\r');
    await shell.waitFor(/\ndraft\nsales\nquern\*> /);
    shell.type('SELECT 1 / 0;\r');
    await shell.waitFor(/\nquern!> /);
    shell.type(CTRL_D);
    await shell.waitFor(/the open transaction was rolled back/);
    expect(await shell.status()).toBe(0);
  });

  it('cancels only the query on Ctrl-C, and holds what is typed ahead', async () => {
    const shell = await startShell(folderWith(FILES));
    shell.type(`CREATE TABLE kept AS SELECT 7 AS n;\r${ENDLESS}; DROP TABLE kept;\rDROP TABLE kept;\r`);
    expect(await shell.waitFor(/[⠀-⣿] \ds/)).toMatch(/inserted.*\nquern> WITH/s);
    shell.type(CTRL_C);
    await shell.waitFor(/cancelled\nquern> /);
    shell.type('DROP TABLE\r');
    await shell.waitFor(/\.\.> /);
    shell.type(`kept${CTRL_C}`);
    await shell.waitFor(/\^C\nquern> /);
    expect(await shell.enter('FROM kept;')).toContain('│ 7 │');
    shell.type('.quit\r');
    expect(await shell.status()).toBe(0);
  });

  it('recalls whole statements in a later session, but saves no password', async () => {
    const cwd = folderWith(FILES);
    const env = { QUERN_HISTORY: join(cwd, 'history') };
    const first = await startShell(cwd, env);
    await first.enter('SELECT 6 -- six\r  * 7 AS n;');
    await first.enter("SELECT 'ftp://ada:hunter2@127.0.0.1/a' AS url;");
    expect(await first.enter(UP)).toContain('│ ftp://ada:hunter2');
    first.type(CTRL_D);
    await first.status();
    expect(readFileSync(env.QUERN_HISTORY, 'utf8')).toBe('SELECT 6 * 7 AS n;\n');
    expect(statSync(env.QUERN_HISTORY).mode & 0o777).toBe(0o600);
    expect(await (await startShell(cwd, env)).enter(UP)).toContain('│ 42 │');
  });
});

describe('quern shell in a pipe', () => {
  it('prints every result, and stops at a failure, which it places in its file', () => {
    const cwd = folderWith({ 'more.sql': '.mode jsonl\nSELECT 3 AS c;\n\nSELECT\n  nope;' });
    const input = 'SELECT 1 AS a; SELECT 2 AS b;\n.read more.sql\nSELECT 4;';
    expect(spawnSync(process.execPath, [CLI, 'shell'], { cwd, input, encoding: 'utf8' })).toMatchObject({
      status: 1,
      stdout: 'a\n1\nb\n2\n{"c":3}\n',
      stderr: expect.stringContaining('more.sql:5:3'),
    });
  });
});

describe("the shell's reading of text", () => {
  it('ends statements only at semicolons outside strings, names and comments', () => {
    const statements = [
      `SELECT ';', E'\\';', "a;", $x$\n;\n.tables\n$x$ /* /* ; */\n; */;`,
      ' SELECT (1 ‘;',
      'SELECT\n.5\n',
    ];
    const entries = [...entriesOf(`${statements[0]}${statements[1]};\n-- a note\n.tables\n${statements[2].trim()}`)];
    expect(entries.map(({ text }) => text)).toEqual([statements[0], statements[1], '.tables', statements[2]]);
    expect(entries.map(({ line }) => line)).toEqual([1, 5, 7, 8]);
  });

  it('puts a statement on one line without changing its meaning', async () => {
    const sql = `SELECT 'it''s\n\t\\" \x01' -- note\n, 'a'\n'b', $$\n$$`;
    const db = await open();
    expect(onOneLine(sql)).not.toMatch(/\p{Cc}/u);
    expect(await arrays(db, onOneLine(sql))).toEqual(await arrays(db, sql));
  });

  it('completes by what stands around the cursor', async () => {
    const folder = folderWith(FILES);
    const db = await open();
    await db.query('CREATE TABLE orders (id INT, "Order Date" DATE, selected INT); CREATE TABLE other (idea INT)');
    const offers = async (text: string) => {
      const [before, after = ''] = text.split('|');
      return (await complete(db, before, after))[0];
    };
    expect(await offers('SELECT * FROM o')).toEqual(['orders', 'other']);
    expect(await offers('SELECT id')).toEqual(['id', 'idea']);
    expect(await offers('SELECT x.| FROM orders, other AS x')).toEqual(['idea']);
    expect(await offers('SELECT "or| FROM orders')).toEqual(
      ['"Order Date"', '"orders"'].map((name) => `"or${name.slice(3)}`),
    );
    expect(await offers('FROM orders\nWHERE sele')).toEqual(['select', 'selected']);
    expect(await offers('SELECT DATE_TR')).toEqual(['DATE_TRUNC']);
    expect(await offers(`FROM '${folder}/data/s`)).toEqual(['sales.csv']);
    expect(await offers(`FROM '${folder}/data/sales.csv' s WHERE s.r`)).toEqual(['region']);
    expect(await offers('.sch')).toEqual(['.schema']);
    expect(await offers('.schema ot')).toEqual(['other']);
  });
});

it('fails in a pipe if the input ends inside a transaction', () => {
  const input =
    'CREATE TABLE t (n INT);\nBEGIN;\nINSERT INTO t VALUES (1);\nROLLBACK;\nSELECT count(*) AS n FROM t;\nBEGIN;';
  const { status, stdout, stderr } = spawnSync(process.execPath, [CLI, 'shell'], { input, encoding: 'utf8' });
  expect([status, stdout]).toEqual([1, 'n\n0\n']);
  expect(stderr).toContain('ends inside a transaction, which was rolled back');
});
