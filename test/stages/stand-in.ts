import { tmpdir } from 'node:os';
import type { Backend, Flow, JobControl, KeptFlow, Message } from '../../src/cluster/backend.js';
import { failureIn, markFailure } from '../../src/cluster/task/failure.js';
import { type Host, Task } from '../../src/cluster/task/task.js';
import { openWorkerHost } from '../../src/cluster/task/worker-host.js';
import { withJobs } from '../../src/dataset/jobs/extensions.js';
import { exampleModules } from '../../src/examples/modules.js';
import { Quern } from '../../src/index.js';
import { extensions } from '../../src/session/extensions.js';
import { SeededRandom } from '../support/seeded-random.js';

/** Runs flows in this process, and promises no more than Spark does: messages come in any order, and tasks may run twice. */
export class StandIn implements Backend {
  taskCount = 0;
  jobCount = 0;
  readonly kept = new Map<string, Message[]>();
  /** Every task is run again for each task that reads it, as if its output had been lost each time. */
  recomputes = false;
  private readonly random = new SeededRandom(1);
  private host?: Host;

  constructor(private readonly slotCount = 3) {}

  async slots() {
    return this.slotCount;
  }

  async *collect(flows: readonly Flow[], control: JobControl) {
    this.jobCount++;
    const messages: Message[] = [];
    for (const flow of flows) messages.push(...(await this.compute(flow, control)));
    for (const { line } of this.shuffled(messages)) yield line;
  }

  async keep(flow: Flow, control: JobControl): Promise<KeptFlow> {
    const id = String(this.jobCount++);
    this.kept.set(id, await this.compute(flow, control));
    return { kind: 'kept', id };
  }

  async *reports({ id }: KeptFlow) {
    for (const { partition, line } of this.kept.get(id)) if (partition < 0) yield line;
  }

  async release({ id }: KeptFlow) {
    this.kept.delete(id);
  }

  async close() {
    await this.host?.engine.close();
  }

  private shuffled<Item>(items: readonly Item[]) {
    const keyed = items.map((item) => ({ item, key: this.random.integer(0, 1e6) }));
    return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
  }

  private async compute(flow: Flow, control: JobControl): Promise<Message[]> {
    if (flow.kind === 'uploaded') return [...flow.messages];
    if (flow.kind === 'kept') return this.kept.get(flow.id).filter(({ partition }) => partition >= 0);
    const inputs: Message[][] = [];
    const output: Message[] = [];
    for (let index = 0; index < flow.count; index++) {
      const received = [{ partition: index, line: flow.order }];
      for (const [position, { flow: input, firstTask }] of flow.inputs.entries()) {
        const isBroadcast = firstTask === undefined;
        if (index === 0 || (this.recomputes && !isBroadcast)) inputs[position] = await this.compute(input, control);
        received.push(...inputs[position].filter(({ partition }) => isBroadcast || firstTask + partition === index));
      }
      if (this.recomputes) await this.runTask(received, control);
      output.push(...(await this.runTask(received, control)));
      control.onProgress?.((index + 1) / flow.count);
    }
    return output;
  }

  private async runTask(received: readonly Message[], { signal }: JobControl) {
    this.taskCount++;
    const task = new Task(tmpdir());
    const output: Message[] = [];
    try {
      for (const message of this.shuffled(received)) task.accept(message);
      this.host ??= openWorkerHost(task.order, withJobs(extensions, exampleModules), tmpdir());
      for await (const message of task.run(task.order, { ...this.host, signal })) output.push(message);
      return output;
    } catch (error) {
      throw failureIn(markFailure(error));
    } finally {
      await task.close();
    }
  }
}

/** A session whose cluster is a stand-in. With a `taskSize` of a few bytes, the smallest tables are spread too. */
export async function openStaged(cluster = {}, backend = new StandIn()) {
  const db = await Quern.open({ threads: 1, cluster: { url: 'sc://stand-in', ...cluster }, tuning: { backend } });
  return { db, backend };
}
