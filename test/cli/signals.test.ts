import { spawnSync } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it, onTestFinished } from 'vitest';
import { copyRows } from '../filesystems/commit-writers.js';
import { failure, folderWith, open } from '../session/harness.js';

const CLI = fileURLToPath(new URL('../../dist/cli.cjs', import.meta.url));

/** Sends the signal at the first such call on a matching path, and lets the process hear it before going on. */
const HOOK = `
  const files = require('node:fs/promises');
  const [signal, call, pattern] = process.env.SIGNAL_AT.split(' ');
  const original = files[call];
  let isSent = false;
  files[call] = async (...rest) => {
    if (!isSent && rest.some((path) => new RegExp(pattern).test(path))) {
      isSent = true;
      const awake = setInterval(() => {}, 1000);
      await new Promise((resolve) => process.once(signal, resolve).kill(process.pid, signal));
      clearInterval(awake);
    }
    return original(...rest);
  };`;
const [MOVING_IN, TIDYING_UP] = ['rename k=2/part-', 'rm \\.tmp$'];

const OLD = { 'out/k=0/part-00000.csv': 'id\n1\n' };
const APPEND = copyRows('out', 2, 'append');
const JOB = `export default (env) => {
  env.sqlQuery('SELECT k, 2 AS id FROM range(3) AS r(k)').output('out', { partitionBy: ['k'], mode: 'append' });
  return env.execute();
};`;
const fileCount = (folder: string) =>
  readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.csv')).length;

it.each([
  ['SIGTERM', MOVING_IN, ['query', APPEND], { status: 143, files: 1, stderr: '' }],
  ['SIGHUP', MOVING_IN, ['shell'], { status: 129, files: 1, stderr: '' }],
  ['SIGTERM', TIDYING_UP, ['query', APPEND], { status: 0, files: 4, stderr: '' }],
  ['SIGINT', TIDYING_UP, ['shell'], { status: 0, files: 4, stderr: '' }],
  ['SIGTERM', TIDYING_UP, ['run', 'job.mjs'], { status: 0, files: 4, stderr: '' }],
  [
    'SIGTERM',
    TIDYING_UP,
    ['query', `${APPEND}; ${APPEND}`],
    { status: 143, files: 4, stderr: 'notice: what was written to out was committed before the stop, and stays\n' },
  ],
])('%s at "%s" in %j gives the status of what happened', (signal, moment, args, expected) => {
  const cwd = folderWith({ ...OLD, 'hook.cjs': HOOK, 'job.mjs': JOB });
  const { status, stderr } = spawnSync(process.execPath, ['-r', './hook.cjs', CLI, ...args, '--threads', '1'], {
    cwd,
    input: `${APPEND};\n`,
    encoding: 'utf8',
    env: { ...process.env, SIGNAL_AT: `${signal} ${moment}` },
  });
  expect({ status, files: fileCount(cwd), stderr }).toEqual(expected);
});

function onceCommitted(action: () => void) {
  const listener = ({ stage }) => stage === 'committed' && action();
  subscribe('quern:commit', listener);
  onTestFinished(() => void unsubscribe('quern:commit', listener));
}

it('a call succeeds if it is closed in its last commit, and otherwise says what stays', async () => {
  const [out, db] = [join(folderWith(OLD), 'out'), await open()];
  const controller = new AbortController();
  onceCommitted(() => controller.abort());
  const sql = copyRows(out, 2, 'append');
  const error = await failure(db.query(`${sql}; ${sql}`, [], { signal: controller.signal }));
  expect([error.code, error.data, fileCount(out)]).toEqual(['CANCELLED', { committed: [out] }, 4]);
  onceCommitted(() => db.close());
  expect([(await db.query(sql)).rowsWritten, fileCount(out)]).toEqual([3, 7]);
});
