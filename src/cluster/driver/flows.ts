import { QuernError } from '../../../planner/errors.js';
import type { PortableSource } from '../../contracts/portable.js';
import type { Program } from '../../contracts/row-function.js';
import type { Sink } from '../../contracts/sink.js';
import type { Profile, RunOptions } from '../../engine/api.js';
import type { Backend, Delivery, Flow, JobControl, KeptFlow, Message, TaskFlow } from '../backend.js';
import { withSentCalls } from '../stages/sent-functions.js';
import { MAX_UPLOAD_BYTES } from '../stages/sizes.js';
import { callsRandom } from '../stages/stability.js';
import { partitionCount, type Stage, type StagedIteration, type StagedQuery, scansOf } from '../stages/stage.js';
import { LINE, type Order, type OutputOrder, REPORT_PARTITION } from '../task/order.js';
import { pack } from '../task/packing.js';
import { type Host, Task } from '../task/task.js';
import type { Ledger } from './ledger.js';
import { Readers, readingsOf } from './readers.js';
import { isRouted, routedQuery } from './routed-query.js';

/** The label of a stage whose rows no exchange reads. */
const UNREAD = 2 ** 31;

export interface FlowContext extends Omit<JobControl, 'onProgress'> {
  readonly backend: Backend;
  readonly client: Host & Required<Pick<Host, 'source'>> & Partial<Pick<Program, 'report'>>;
  readonly tempDir: string;
  readonly settings: Pick<Order, 'timeZone' | 'now' | 'storage' | 'memoryLimit' | 'profile'>;
  readonly ledger: Ledger;
}

/** One attempt at a query. It hands the backend as many stages at once as it can, and runs the client's own. */
export class Flows {
  private readonly flows = new Map<number, Flow>();
  private readonly readers: Readers;
  private round?: { readonly iteration: StagedIteration; readonly number: number };
  /** Flows that may give other rows if the backend computes them again. */
  private readonly unsteady = new WeakSet<Flow>();
  private readonly kept = new Set<KeptFlow>();

  constructor(
    private readonly query: StagedQuery,
    private readonly context: FlowContext,
  ) {
    this.readers = new Readers(query);
  }

  /** Runs a stage of the client's, and all below it, into a sink. The sink gets nothing until the cluster is done. */
  finish(stage: Stage, sink: Sink, onRows?: RunOptions['onRows']): Promise<Profile> {
    const { client, ledger } = this.context;
    const report = (own: readonly unknown[]): void => {
      if (stage === this.query.root) client.report?.([...ledger.functionReports(), ...own]);
    };
    return this.withTask(stage, UNREAD, (task, order) => task.execute(order, client, { sink, onRows, report }));
  }

  /** Runs a stage whose tasks write a folder's files. Their reports list the files. */
  async write(stage: Stage, folder: OutputOrder): Promise<void> {
    await this.collect([await this.taskFlow(stage, { ...(await this.orderOf(stage, UNREAD)), folder })]);
    this.context.client.report?.(this.context.ledger.functionReports());
  }

  async release(flows: readonly Flow[] = [...this.kept]): Promise<void> {
    const kept = flows.filter((flow): flow is KeptFlow => flow.kind === 'kept' && this.kept.delete(flow));
    await Promise.allSettled(kept.map((flow) => this.context.backend.release(flow)));
  }

  private async flowOf(index: number): Promise<Flow> {
    const producer = this.query.producers[index];
    if (!this.flows.has(index)) {
      if (producer.kind === 'variable') await this.iterate(producer.iteration);
      else
        this.flows.set(
          index,
          await this.produce(producer, index, this.readers.isReadAgain(index, this.round?.iteration)),
        );
    }
    return this.flows.get(index) as Flow;
  }

  /** Leaves each of the iteration's variables with its last rows. */
  private async iterate(iteration: StagedIteration): Promise<void> {
    const { updates, maxRounds, goesOnWhile } = iteration;
    const outer = this.round;
    for (const { variable, initial } of updates) this.flows.set(variable, await this.produce(initial, variable, true));
    for (let number = 1; number <= maxRounds; number++) {
      this.round = { iteration, number };
      const next: Flow[] = [];
      for (const update of updates) next.push(await this.produce(update.next, update.variable, true));
      if (goesOnWhile && !updates.some((update) => update.next === goesOnWhile)) {
        await this.collect([await this.produce(goesOnWhile, UNREAD, false)]);
      }
      const changed = [...this.flows].filter(([index]) =>
        this.readers.changesIn(iteration, this.query.producers[index]),
      );
      for (const [index] of changed) this.flows.delete(index);
      for (const [position, { variable }] of updates.entries()) this.flows.set(variable, next[position]);
      await this.release(changed.map(([, flow]) => flow));
      if (goesOnWhile && this.context.ledger.lastRows(goesOnWhile) === 0) break;
    }
    this.round = outer;
  }

  /**
   * A stage is kept if it is read again. So is one that may differ when computed again, if its rows are divided: the tasks
   * that read them could otherwise get parts of different attempts.
   */
  private async produce(stage: Stage, producer: number, isReadAgain: boolean): Promise<Flow> {
    if (stage.onClient) return this.runOnClient(stage, producer);
    const order = await this.orderOf(stage, producer);
    const inputs = await this.deliveriesTo(stage);
    const isUnsteady = callsRandom(stage.plan) || inputs.some(({ flow }) => this.unsteady.has(flow));
    if (isReadAgain || (isUnsteady && partitionCount(stage) > 1)) {
      return this.keep(await this.taskFlow(stage, { ...order, reportPartition: REPORT_PARTITION }));
    }
    const flow = await this.taskFlow(stage, order);
    if (isUnsteady) this.unsteady.add(flow);
    return flow;
  }

  private async keep(flow: TaskFlow): Promise<KeptFlow> {
    const { backend, ledger } = this.context;
    const kept = await ledger.track([flow], (onProgress) => backend.keep(flow, { ...this.context, onProgress }));
    this.kept.add(kept);
    for await (const line of backend.reports(kept, this.context)) ledger.note(line);
    return kept;
  }

  private async withTask<Value>(
    stage: Stage,
    producer: number,
    use: (task: Task, order: Order) => Promise<Value>,
  ): Promise<Value> {
    const task = new Task(this.context.tempDir);
    try {
      const order = await this.orderOf(stage, producer);
      const inputs = await this.deliveriesTo(stage);
      await this.collect([...new Set(inputs.map(({ flow }) => flow))], task);
      return await use(task, order);
    } finally {
      await task.close();
    }
  }

  private async runOnClient(stage: Stage, producer: number): Promise<Flow> {
    const messages: Message[] = [];
    const run = async (task: Task, order: Order): Promise<void> => {
      for await (const message of task.run(order, this.context.client)) {
        if (message.line[0] === LINE.report) this.context.ledger.note(message.line);
        else messages.push(message);
      }
    };
    await this.withTask(stage, producer, run);
    return { kind: 'uploaded', messages };
  }

  /** Gives the frames of the flows to a task of the client's, and their reports to the ledger. */
  private async collect(flows: readonly Flow[], task?: Task): Promise<void> {
    const { backend, ledger } = this.context;
    const remote = flows.filter((flow) => flow.kind !== 'uploaded');
    for (const flow of flows) if (flow.kind === 'uploaded') for (const message of flow.messages) task?.accept(message);
    if (remote.length === 0) return;
    await ledger.track(remote, async (onProgress) => {
      for await (const line of backend.collect(remote, { ...this.context, onProgress })) {
        if (line[0] === LINE.report) ledger.note(line);
        else task?.accept({ partition: 0, line });
      }
    });
  }

  private async deliveriesTo(stage: Stage): Promise<Delivery[]> {
    const inputs: Delivery[] = [];
    for (const { producer, firstTask } of readingsOf(stage))
      inputs.push({ flow: await this.flowOf(producer), firstTask });
    return inputs;
  }

  private async taskFlow(stage: Stage, order: Order): Promise<TaskFlow> {
    const flow: TaskFlow = {
      kind: 'tasks',
      count: stage.tasks,
      order: LINE.order + pack(order),
      inputs: await this.deliveriesTo(stage),
    };
    if (uploadLength(flow) <= MAX_UPLOAD_BYTES) return flow;
    throw new QuernError('LIMIT_EXCEEDED', 'the rows are too many to send to the cluster', {
      data: { misjudged: true },
    });
  }

  private async orderOf(stage: Stage, producer: number): Promise<Order> {
    const { client, settings, ledger } = this.context;
    const sources: Record<string, PortableSource> = {};
    for (const { source } of stage.onClient ? [] : scansOf(stage.plan)) {
      sources[source] = client.source(source).portable as PortableSource;
    }
    const { routing, tasks, maxBytes } = stage;
    const { round } = this;
    const plan = stage.onClient ? stage.plan : withSentCalls(stage.plan, client.program);
    return {
      ...settings,
      ...{ producer, tasks, maxBytes, sources },
      run: ledger.begin(stage),
      query: await routedQuery({ ...stage, plan }, (sample, sink) => this.finish(sample, sink)),
      partitions: partitionCount(stage),
      isRouted: isRouted(routing),
      superstep: round && this.readers.changesIn(round.iteration, stage) ? round.number : 0,
      reportPartition: 0,
      broadcasts: readingsOf(stage).flatMap((reading) => (reading.firstTask === undefined ? [reading.producer] : [])),
    };
  }
}

function uploadLength(flow: Flow): number {
  if (flow.kind === 'uploaded') return flow.messages.reduce((sum, { line }) => sum + line.length, 0);
  return flow.kind === 'kept' ? 0 : flow.inputs.reduce((sum, input) => sum + uploadLength(input.flow), 0);
}
