import { AsyncLocalStorage } from 'node:async_hooks';
import { QuernError } from '../../planner/errors.js';
import { basisOf } from '../session/context.js';
import { defaultThreads } from '../session/machine.js';
import { checkOptionNames, type QuernOptions } from '../session/options.js';
import { internalsOf, Quern } from '../session/quern.js';
import { Action } from './action.js';
import { MAX_PARALLELISM } from './dataset.js';
import type { Recording } from './jobs/recording.js';
import type { Driver, ExecuteOptions, Request, Runtime } from './runtime.js';

/** Runs actions on a session: the caller's, or one of its own that it opens when it is first needed. */
export class SessionDriver implements Driver {
  readonly isReplay = false;
  parallelism: number;
  private opening?: Promise<Quern>;
  private readonly setUps: ((db: Quern) => unknown)[] = [];
  /** Tells the calls that the work of `setUp` makes, which would wait for its end for ever. */
  private readonly inSetUp = new AsyncLocalStorage<true>();
  private settingUp: Promise<unknown> = Promise.resolve();

  /** `defaults` hold for every action. `recording` is present if the program is a job that workers can replay. */
  constructor(
    private readonly source: Quern | QuernOptions,
    private readonly defaults: ExecuteOptions = {},
    private readonly recording?: Recording,
  ) {
    this.parallelism =
      source instanceof Quern ? internalsOf(source).session.engine.threads : (source.threads ?? defaultThreads());
  }

  async session(): Promise<Quern> {
    if (this.inSetUp.getStore())
      throw new QuernError('INVALID_QUERY', 'the work of setUp cannot execute a DataSet', {
        hint: 'use registerDataSet',
      });
    const { source } = this;
    this.opening ??= source instanceof Quern ? Promise.resolve(source) : Quern.open(source);
    const { opening, settingUp } = this;
    const setUps = this.setUps.splice(0);
    const ready = (async () => {
      const [db] = await Promise.all([opening, settingUp]);
      try {
        for (const work of setUps) await this.inSetUp.run(true, work, db);
      } finally {
        // While it is enabled, every promise costs more.
        this.inSetUp.disable();
      }
      return db;
    })();
    this.settingUp = ready.catch(() => {});
    return ready;
  }

  /** On a cluster, a job's default parallelism is the number of tasks that can run at once. */
  async adoptClusterParallelism(): Promise<void> {
    if (!(this.source instanceof Quern) && this.source.cluster === undefined) return;
    const { session, jobs } = internalsOf(await this.session());
    const { cluster } = session;
    const { signal, timeout } = this.defaults;
    if (cluster)
      this.parallelism = Math.min(await jobs.run({ signal, timeout }, (stop) => cluster.slots(stop)), MAX_PARALLELISM);
  }

  setUp(work: (db: Quern) => unknown): void {
    this.setUps.push(work);
  }

  perform<Result>(request: Request<Result>, runtime: Runtime): Promise<Result> {
    const { parallelism, functions } = runtime;
    const run = async (job?: ConstructorParameters<typeof Action>[3], caveat?: string): Promise<Result> => {
      checkOptionNames(request.options, ['signal', 'timeout', 'onProgress', 'onNotice']);
      const options = { ...this.defaults, ...request.options };
      const signals = [this.defaults.signal, request.options.signal];
      if (signals.every((signal) => signal instanceof AbortSignal)) options.signal = AbortSignal.any(signals);
      const notices: string[] = [];
      const notify = (notice: string): void => {
        if (notices.includes(notice)) return;
        notices.push(notice);
        options.onNotice?.(notice);
      };
      if (caveat) notify(caveat);
      const { session, jobs } = internalsOf(await this.session());
      return jobs.run(options, async (signal, progress) => {
        await session.catalog.refresh(signal);
        const context = {
          session,
          script: '',
          parameters: [],
          signal,
          progress,
          notify,
          ...basisOf(session),
        };
        const result = await request.perform(new Action(context, request.sinks, parallelism, job), { notices });
        await context.catalog.finish();
        return result;
      });
    };
    return this.recording?.record(run, { functions, parallelism: this.parallelism, streams: request.streams }) ?? run();
  }

  async close(): Promise<void> {
    if (!(this.source instanceof Quern)) await (await this.opening?.catch(() => undefined))?.close();
  }
}
