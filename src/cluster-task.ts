// The main program of a task's process on a Spark executor.
import { writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname } from 'node:path';
import { internalError } from '../planner/errors.js';
import { someNode } from '../planner/optimize/plans.js';
import { API_KEY } from './cluster/task/archive.js';
import { markFailure } from './cluster/task/failure.js';
import { discardPadding, readMessages, writeMessage } from './cluster/task/standard-streams.js';
import { Task } from './cluster/task/task.js';
import { startWatchdog } from './cluster/task/watchdog.js';
import { openWorkerHost } from './cluster/task/worker-host.js';
import { loadProgram } from './contracts/programs.js';
import { withJobs } from './dataset/jobs/extensions.js';
import { exampleModules } from './examples/modules.js';
import { extensions } from './session/extensions.js';

Object.assign(globalThis, { [Symbol.for(API_KEY)]: () => loadProgram('index') });
// Standard output carries the rows, so what a program's functions print goes to the executor's log.
// Node's own stream must never be made, as it would stop writes to that pipe from blocking.
Object.defineProperty(process, 'stdout', { get: () => process.stderr });

async function main(): Promise<void> {
  const executor = process.ppid;
  // The executor's scratch disks, as each cluster manager names them.
  const { SPARK_EXECUTOR_DIRS, SPARK_LOCAL_DIRS, LOCAL_DIRS } = process.env;
  const tempDir = (LOCAL_DIRS ?? SPARK_EXECUTOR_DIRS ?? SPARK_LOCAL_DIRS)?.split(/[,:]/)[0] || tmpdir();
  const task = new Task(tempDir);
  try {
    for (const message of readMessages()) task.accept(message);
    const { order } = task;
    if (!order) throw internalError('a task was given no order');
    startWatchdog(
      executor,
      someNode(order.query.plan, ({ kind }) => kind === 'mapPartition'),
    );
    const host = openWorkerHost(order, withJobs(extensions, exampleModules), tempDir, dirname(process.argv[1]));
    for await (const message of task.run(order, host)) writeMessage(message);
  } finally {
    await task.close();
  }
}

function exit(status: number): void {
  discardPadding();
  process.exit(status);
}

function fail(error: unknown): void {
  writeSync(2, `${markFailure(error)}\n`);
  exit(1);
}

process.on('uncaughtException', fail);
main().then(() => exit(0), fail);
