import { QuernError } from '../../planner/errors.js';
import type { Query } from '../../planner/plan.js';
import type { Program, RowFunction } from '../contracts/row-function.js';
import type { Sink } from '../contracts/sink.js';
import type { Recipe } from '../contracts/thread.js';
import { withoutCredentials } from '../contracts/urls.js';
import { discardingSink } from '../formats/discard.js';
import type { StatementContext } from '../session/context.js';
import { Inputs } from '../session/inputs.js';
import { type ProgramRows, plan } from '../session/planning.js';
import { runQuery } from '../session/run-query.js';
import { type Destination, nowhere } from '../session/sinks.js';
import { MemoryTable } from '../storage/table.js';
import { type Accumulators, mergeAccumulators } from './accumulators.js';
import type { JobRecipeOptions, JobReference } from './jobs/reference.js';
import { Fragments } from './lower/fragments.js';
import { withStep } from './lower/functions.js';
import { Lowering, type Planning, type Stored } from './lower/lowering.js';
import { allColumnsOf, type Rows } from './lower/rows.js';
import { settled } from './lower/settle.js';
import { NeedsTypes, untypedParts } from './lower/sql-view.js';
import { countReaders, type DataSetNode } from './node.js';
import { OPAQUE } from './rows/layout.js';
import { mergeShapes, newShape } from './rows/shape.js';
import type { Call, UserFunction } from './run/call.js';
import { rowFunctionOf, type TaskReport } from './run/task.js';
import { combineSinks, type DataSink } from './sinks.js';
import { decodeValue } from './values/decode.js';

type Lower = (lowering: Lowering) => Promise<Query>;

/** The later of two sinks would replace the rows of the earlier. */
function checkDistinct(destinations: readonly Destination[]): void {
  const paths = new Set<string>();
  for (const { target } of destinations) {
    if (!target) continue;
    const { path, options } = target;
    if (paths.has(path) && (options.mode ?? 'overwrite') === 'overwrite') {
      throw new QuernError('INVALID_QUERY', `two sinks write ${withoutCredentials(path)}`, {
        hint: 'write their union, or give each a path of its own',
      });
    }
    paths.add(path);
  }
}

/** One execution of some sinks: a single plan, after any that compute rows whose types SQL must know. */
export class Action {
  readonly accumulators: Accumulators = new Map();
  private readonly context: StatementContext;
  private readonly inputs: Inputs;
  private readonly planning: Planning;
  private readonly stored = new Map<DataSetNode, Stored>();
  private readonly tables: MemoryTable[] = [];
  private openSinks: readonly Sink[] = [];
  private reports: readonly TaskReport[] = [];

  /** With `job`, other threads can get at the user's functions. */
  constructor(
    context: StatementContext,
    private readonly sinks: readonly DataSink[],
    parallelism: number,
    private readonly job?: JobReference,
  ) {
    const program: Program = {
      recipe: (call) => this.recipeFor(call as Call),
      local: (call) => this.localFunction(call as Call),
      takesGroups: (call) => (call as Call).groupKeys !== undefined,
      report: (reports) => {
        this.reports = reports as TaskReport[];
      },
      sink: (id) => this.openSinks[id],
    };
    this.context = { ...context, program };
    this.inputs = new Inputs(this.context);
    this.planning = {
      context: this.context,
      parallelism,
      readers: countReaders(sinks.map(({ node }) => node)),
      stored: this.stored,
      fragments: new Fragments(),
      functions: new Map(),
      usersCalls: new WeakSet(),
      sources: new Map(),
    };
  }

  run(): Promise<void> {
    return this.finish(async () => {
      const destinations = this.sinks.map((sink) => sink.destination(this.context));
      if (destinations.length === 1) return void (await this.query(this.sinks[0].lower, destinations[0]));
      checkDistinct(destinations);
      for (const { target } of destinations) if (target) this.inputs.results.add(target.path);
      let queries: readonly Query[] = [];
      const lower: Lower = async (lowering) => {
        queries = await this.lowerSinks(lowering);
        return combineSinks(lowering, this.sinks, queries);
      };
      // No sink may have let rows go by the time that a sampled type proves too narrow.
      if (destinations.some(({ irrevocable }) => irrevocable)) {
        const { plan: planned } = await this.withTypes(() => plan(this.context, this.inputs, this.rowsFor(lower)));
        await this.inputs.settleTypes(this.inputs.sampledColumns(planned));
        this.inputs.keepsFiles = true;
      }
      await this.query(lower, { open: () => this.openAll(destinations, queries) });
    });
  }

  /** The operator tree as text. With `analyze` it is run, but no sink gets rows. */
  explain(analyze: boolean): Promise<string> {
    const lower: Lower = async (lowering) => {
      const queries = await this.lowerSinks(lowering);
      return queries.length === 1 ? queries[0] : combineSinks(lowering, this.sinks, queries);
    };
    return this.finish(async () => {
      const { explain } = await import('../../planner/explain.js');
      if (!analyze) {
        const query = await this.withTypes(() => plan(this.context, this.inputs, this.rowsFor(lower)));
        const onCluster = this.context.session.cluster && (await import('../session/on-cluster.js'));
        return (await onCluster?.explainOnCluster(this.context, this.inputs, query)) ?? explain(query);
      }
      this.openSinks = this.sinks.map(() => discardingSink);
      const { query, profile, stages } = await this.query(lower, nowhere, true);
      return stages?.() ?? explain(query, profile);
    });
  }

  private async finish<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      throw this.planning.fragments.locate(error);
    } finally {
      await this.inputs.release();
      for (const table of this.tables) table.drop();
    }
  }

  private localFunction(call: Call): RowFunction {
    return rowFunctionOf(call, (id) => this.planning.functions.get(id) as UserFunction);
  }

  private recipeFor(call: Call): Recipe<RowFunction> {
    const needsJob = this.planning.usersCalls.has(call);
    if (needsJob && !this.job) return { local: () => this.localFunction(call) };
    const options: JobRecipeOptions = { call, job: needsJob ? this.job : undefined };
    return { name: 'job', options };
  }

  private async lowerSinks(lowering: Lowering): Promise<Query[]> {
    const queries: Query[] = [];
    for (const sink of this.sinks) queries.push(await sink.lower(lowering));
    return queries;
  }

  /** A sink that stands for all of them. None is committed until all have their rows. */
  private async openAll(destinations: readonly Destination[], queries: readonly Query[]): Promise<Sink> {
    if (this.openSinks.length > 0 && destinations.some(({ irrevocable }) => irrevocable)) {
      throw new QuernError(
        'OUT_OF_MEMORY',
        'out of memory: other queries left too little, and rows have been written already',
      );
    }
    const opened: Sink[] = [];
    let committed = 0;
    const abort = async (): Promise<void> =>
      void (await Promise.allSettled(opened.slice(committed).map(async (sink) => sink.abort())));
    try {
      for (const [index, destination] of destinations.entries()) {
        opened.push(
          await destination.open(
            queries[index].outputs.map(({ name, type }) => ({ name, type })),
            this.context.signal,
            this.inputs.commitCheck(destination),
          ),
        );
      }
    } catch (error) {
      await abort();
      throw error;
    }
    this.openSinks = opened;
    const commit = async (): Promise<void> => {
      for (; committed < opened.length; committed++) await opened[committed].commit();
    };
    return { ...discardingSink, commit, abort };
  }

  private rowsFor(lower: Lower): ProgramRows {
    return {
      kind: 'program',
      bind: async (surroundings, inputs) => {
        const lowering = new Lowering(this.planning, surroundings, inputs);
        const { result, shares } = await lowering.within(new Map(), () => lower(lowering));
        const shared = shares.reduceRight(
          (input, { slot, definition }) => lowering.plans.share(slot, definition, input),
          result.plan,
        );
        return { ...result, plan: shared };
      },
    };
  }

  private query(lower: Lower, destination: Destination, profile = false): ReturnType<typeof runQuery> {
    return this.withTypes(async () => {
      this.reports = [];
      const outcome = await runQuery(this.context, this.rowsFor(lower), destination, { inputs: this.inputs, profile });
      for (const { accumulators } of this.reports)
        if (accumulators) mergeAccumulators(this.accumulators, decodeValue(accumulators) as Accumulators);
      return outcome;
    });
  }

  private async withTypes<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof NeedsTypes)) throw error;
        await this.learnTypes(error.node);
      }
    }
  }

  /** Stores a node's rows, and reads their types off all of them. No function is called twice for it. */
  private async learnTypes(node: DataSetNode): Promise<void> {
    for (const input of countReaders([node]).keys()) {
      const isShared =
        (this.planning.readers.get(input) ?? 0) > 1 && !input.definition.isRepeatable && input.variables.size === 0;
      if ((isShared || input === node) && !this.stored.has(input)) await this.store(input);
    }
    const stored = this.stored.get(node) as Stored;
    const parts = untypedParts(stored.rows.layout);
    await this.query(async (lowering) => {
      const rows = { ...(await lowering.rows(node)), arrangement: undefined };
      return {
        plan: settled(lowering, withStep(rows, { step: { kind: 'observe', parts }, label: 'observe' }), OPAQUE).plan,
        outputs: [],
      };
    }, nowhere);
    stored.shapes = parts.map((_, index) =>
      this.reports.flatMap(({ shapes }) => shapes?.[index] ?? []).reduce(mergeShapes, newShape()),
    );
  }

  private async store(node: DataSetNode): Promise<void> {
    const { engine, tempDir } = this.context.session;
    let rows!: Rows;
    let table: MemoryTable | undefined;
    const lower: Lower = async (lowering) => {
      rows = settled(lowering, await lowering.rows(node));
      return { plan: rows.plan, outputs: allColumnsOf(rows) };
    };
    await this.query(lower, {
      open: (fields) => {
        table?.drop();
        table = new MemoryTable(engine.heap, fields, { tempDir });
        this.tables.push(table);
        return table.append();
      },
    });
    this.stored.set(node, { source: table as MemoryTable, rows });
  }
}
