import { isValueError, QuernError } from '../../planner/errors.js';
import { readsAllFirst } from '../../planner/optimize/plans.js';
import type { Query } from '../../planner/plan.js';
import type { PrivateTables } from '../catalog/provider.js';
import type { Sink } from '../contracts/sink.js';
import type { Profile, Retry, RunOptions } from '../engine/api.js';
import type { StatementContext } from './context.js';
import { Inputs } from './inputs.js';
import { plan, type RowSource } from './planning.js';
import { type Destination, HoldingSink } from './sinks.js';

/** How often a query that ran out of memory starts again after the others, before it has the engine to itself. */
const RETRIES_IN_COMPANY = 2;

export interface QuerySettings {
  readonly privateTables?: PrivateTables;
  readonly profile?: boolean;
  /** Inputs that the caller holds over several queries. */
  readonly inputs?: Inputs;
}

export interface QueryRun {
  readonly query: Query;
  readonly profile: Profile;
  /** If it ran on a cluster: its stages as text, with what they measured. */
  readonly stages?: () => string;
}

export async function withInputs<Value>(
  context: StatementContext,
  work: (inputs: Inputs) => Promise<Value>,
  privateTables?: PrivateTables,
): Promise<Value> {
  const inputs = new Inputs(context, privateTables);
  try {
    return await work(inputs);
  } finally {
    await inputs.release();
  }
}

/** Runs a plan into a sink, which it commits or aborts. */
export function execute(
  context: StatementContext,
  inputs: Inputs,
  query: Query,
  sink: Sink,
  options?: Pick<RunOptions, 'isPaced' | 'profile' | 'retry' | 'onRows'>,
): Promise<Profile> {
  const { session, timeZone, now, signal, progress, program } = context;
  return session.engine.run(query, {
    source: (id) => inputs.source(id),
    sink,
    timeZone,
    now,
    signal,
    progress,
    program,
    ...options,
  });
}

/**
 * Plans and runs a query, again and again while a file's inferred types prove too narrow. Rows must not leave in types
 * that may still change. So an irrevocable destination gets a short result only at its end, and a long one only after
 * the types were inferred from the whole input. A run that did not read to the end, as under a LIMIT, proves no types: it
 * is not committed, and the query runs again once they are proven.
 */
export function runQuery(
  context: StatementContext,
  rows: RowSource,
  destination: Destination,
  { privateTables, profile, inputs: held }: QuerySettings = {},
): Promise<QueryRun> {
  const work = async (inputs: Inputs): Promise<QueryRun> => {
    if (destination.target) inputs.results.add(destination.target.path);
    if (context.session.cluster && (!privateTables || destination.dataWrite)) {
      const run = await (await import('./on-cluster.js')).runOnCluster(context, inputs, rows, destination, profile);
      if (run) return run;
    }
    let retries = 0;
    let retry: Retry | undefined;
    for (let settled = false; ; ) {
      const query = await plan(context, inputs, rows, destination.partitionedBy);
      // A user's sink is not opened for a run that is likely to be thrown away.
      if (destination.isOutput && (await inputs.settleIfLimited(query.plan))) continue;
      if (!held) await inputs.endLookUps();
      context.signal.throwIfAborted();
      const isExposed = destination.irrevocable && !settled && !readsAllFirst(query.plan);
      const unsettled = isExposed ? inputs.sampledColumns(query.plan) : [];
      const isProven = (): boolean => inputs.unprovenColumns(query.plan).length === 0;
      destination.onNotes?.(inputs.outputNotes);
      const sink = await destination.open(
        query.outputs.map(({ name, type }) => ({ name, type })),
        context.signal,
        inputs.commitCheck(destination),
      );
      const holding = destination.irrevocable
        ? new HoldingSink(sink, () => unsettled.length === 0 && isProven(), context.signal)
        : undefined;
      const rewindSequences = inputs.sequences.checkpoint();
      try {
        let rowCount = 0;
        const onRows = (count: number): void => {
          rowCount += count;
        };
        const outer =
          !inputs.hasSamples && !inputs.hasRejects
            ? (holding ?? sink)
            : beforeCommit(holding ?? sink, async () => {
                if (!isProven())
                  throw new QuernError('CANCELLED', 'the types are not proven', { data: { isUnproven: true } });
                // Rows are committed only once those that were set aside are safe, so a statement that fails has changed nothing.
                if (!held && inputs.hasRejects) await inputs.writeRejects('beforeCommit');
              });
        const measured = await execute(context, inputs, query, outer, {
          isPaced: destination.irrevocable,
          profile,
          retry,
          onRows,
        });
        if (destination.isOutput) context.onWritten?.(rowCount);
        return { query, profile: measured };
      } catch (error) {
        const advice = holding?.released || retry === 'alone' ? undefined : context.session.engine.retryFor(error);
        if (holding?.overflowed) {
          await inputs.settleTypes([...unsettled, ...inputs.unprovenColumns(query.plan)]);
          settled = true;
        } else if (error instanceof QuernError && error.data?.isUnproven) {
          await inputs.settleTypes(inputs.unprovenColumns(query.plan));
        } else if (advice) {
          retry = retries++ < RETRIES_IN_COMPANY ? advice : 'alone';
        } else if (
          holding?.released ||
          !(
            (await inputs.widen(error)) ||
            (mayComeFromTypes(error) && (await inputs.settleTypes(inputs.unprovenColumns(query.plan))))
          )
        ) {
          throw error;
        }
        rewindSequences();
      }
    }
  };
  return held ? work(held) : withInputs(context, work, privateTables);
}

/** Whether a wider type might have spared the query this error. */
function mayComeFromTypes(error: unknown): boolean {
  return error instanceof QuernError && isValueError(error.code);
}

function beforeCommit(sink: Sink, check: () => Promise<void>): Sink {
  const { encoder, batchRows } = sink;
  const commit = (): Promise<void> => check().then(() => sink.commit());
  return { encoder, batchRows, write: (part) => sink.write(part), commit, abort: () => sink.abort() };
}
