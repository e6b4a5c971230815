import type { Query } from '../../planner/plan.js';
import type { Cluster, ClusterOutput, ClusterQuery } from '../cluster/cluster.js';
import { sentRecipes } from '../cluster/stages/sent-functions.js';
import { scansOf } from '../cluster/stages/stage.js';
import { locationsOf } from '../contracts/portable.js';
import type { Source } from '../contracts/source.js';
import { schemeOf } from '../contracts/urls.js';
import { VERBATIM } from '../formats/output/verbatim.js';
import type { Session, StatementContext } from './context.js';
import { fileSystemsOf } from './files.js';
import type { Inputs } from './inputs.js';
import { plan, type RowSource } from './planning.js';
import type { QueryRun } from './run-query.js';
import type { Destination } from './sinks.js';

/** A file system that the program registered exists only here. */
function isBuiltIn({ fileSystems }: Session, path: string): boolean {
  return !fileSystems.has(schemeOf(path));
}

/** Gives nothing for a query that reads no table which tasks could open. It has no use for the cluster. */
function requestFor(context: StatementContext, inputs: Inputs, query: Query): ClusterQuery | undefined {
  const { session, timeZone, now, signal, progress, program } = context;
  const source = (id: string): Source => {
    const own = inputs.source(id);
    const { schema, statistics, portable } = own;
    const isReachable = locationsOf(portable).every((location) => isBuiltIn(session, location));
    return isReachable ? own : { schema, statistics, scan: (request, thread) => own.scan(request, thread) };
  };
  const scans = scansOf(query.plan);
  if (sentRecipes(query.plan, program).length === 0 && !scans.some((scan) => source(scan.source).portable)) {
    if (scans.length > 0)
      context.notify("the query runs in this process, as the cluster's tasks can open none of its tables");
    return undefined;
  }
  const { engine, storage, tempDir } = session;
  const client = {
    engine,
    fileSystem: fileSystemsOf(session),
    source,
    signal,
    progress,
    program,
    report: program?.report.bind(program),
  };
  return { query, client, storage, tempDir, timeZone, now };
}

export async function explainOnCluster(
  context: StatementContext,
  inputs: Inputs,
  query: Query,
): Promise<string | undefined> {
  const request = requestFor(context, inputs, query);
  return request && context.session.cluster?.explain(request);
}

function outputOf({ session, signal }: StatementContext, inputs: Inputs, destination: Destination): ClusterOutput {
  const check = inputs.commitCheck(destination);
  const { target, dataWrite } = destination;
  const open: ClusterOutput['open'] = (fields) => destination.open(fields, signal, check);
  if (dataWrite) {
    const table: ClusterOutput['table'] = async (fields) => {
      const write = await dataWrite(fields, signal);
      return isBuiltIn(session, write.folder.path) ? write : undefined;
    };
    return { open, table };
  }
  const isPortable = target && isBuiltIn(session, target.path) && target.formats.every((format) => format === VERBATIM);
  return { open, target: isPortable ? { ...target, check } : undefined };
}

/**
 * Like `runQuery`, or gives nothing if the query had better stay here. The cluster has read all its input before a row
 * leaves, so only the types of files that the client reads last must be settled first.
 */
export async function runOnCluster(
  context: StatementContext,
  inputs: Inputs,
  rows: RowSource,
  destination: Destination,
  profile?: boolean,
): Promise<QueryRun | undefined> {
  const cluster = context.session.cluster as Cluster;
  for (;;) {
    const query = await plan(context, inputs, rows);
    const request = requestFor(context, inputs, query);
    if (!request) return undefined;
    // Tasks do not report how far they read, and under a LIMIT they may stop before a value that changes a type.
    if (await inputs.settleIfLimited(query.plan)) continue;
    if (destination.irrevocable && inputs.hasSamples) {
      const unsettled = (await cluster.lastScans(request)).flatMap((scan) => inputs.sampledColumns(scan));
      if (await inputs.settleTypes(unsettled)) continue;
    }
    let rowCount = 0;
    const onRows = (count: number): void => {
      rowCount += count;
    };
    const rewindSequences = inputs.sequences.checkpoint();
    try {
      const run = await cluster.run({ ...request, profile, onRows }, outputOf(context, inputs, destination));
      if (destination.isOutput) context.onWritten?.(rowCount);
      return { query, profile: run.profile, stages: run.describe };
    } catch (error) {
      if ((destination.irrevocable && rowCount > 0) || !(await inputs.widen(error))) throw error;
      rewindSequences();
    }
  }
}
