import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';

/**
 * Runs the statements that it is sent. A step is a change to the disk or a message to a server. It signals itself
 * just before the step that it is told to, counted from the start of the commit.
 */
const WRITER = `
  import { subscribe } from 'node:diagnostics_channel';
  import files from 'node:fs/promises';
  import { syncBuiltinESMExports } from 'node:module';
  import { Socket } from 'node:net';
  import { createInterface } from 'node:readline';
  let order = {};
  let steps = -Infinity;
  subscribe('quern:commit', ({ stage }) => stage === 'begun' && (steps = 0));
  const counting = (owner, name) => {
    const original = owner[name];
    owner[name] = function (...rest) {
      if (this !== process.stdout && ++steps === order.step) process.kill(process.pid, order.signal);
      return original.apply(this, rest);
    };
  };
  for (const name of ['rename', 'rm', 'rmdir', 'mkdir', 'writeFile']) counting(files, name);
  counting(Socket.prototype, 'write');
  syncBuiltinESMExports();
  const { Quern } = await import(${JSON.stringify(new URL('../../dist/index.js', import.meta.url))});
  const db = await Quern.open({ threads: 1, ...JSON.parse(process.argv[1]) });
  for await (const line of createInterface({ input: process.stdin })) {
    order = JSON.parse(line);
    steps = -Infinity;
    console.log(JSON.stringify(await db.query(order.sql).then(() => 'done', (error) => error.message)));
  }
  await db.close();`;

/** Another process that writes. One that was killed is replaced by the next statement. */
export class Writer {
  private child;
  private replies;

  constructor(private readonly options = {}) {}

  get processId() {
    return this.child.pid;
  }

  /** Gives `done`, `killed`, or an error's message. */
  async run(sql: string, step?: number, signal = 'SIGKILL'): Promise<string> {
    if (!this.child) {
      const args = ['--input-type=module', '-e', WRITER, JSON.stringify(this.options)];
      this.child = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] });
      this.child.ended = once(this.child, 'close');
      this.replies = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    }
    this.child.stdin.write(`${JSON.stringify({ sql, step, signal })}\n`);
    const { value } = await this.replies.next();
    if (value !== undefined) return JSON.parse(value);
    await this.stop();
    return 'killed';
  }

  async stop() {
    const { child } = this;
    this.child = undefined;
    child?.kill('SIGKILL');
    await child?.ended;
  }
}

/** Writes one row, which holds `id`, into each of the partitions from `first` up to `end`. */
export function copyRows(path: string, id: number, mode: string, [first, end] = [0, 3]) {
  const rows = `SELECT k, ${id} AS id FROM range(${first}, ${end}) AS r(k)`;
  return `COPY (${rows}) TO '${path}' (PARTITION_BY (k), MODE '${mode}')`;
}
