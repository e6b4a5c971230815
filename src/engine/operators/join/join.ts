import type { Column, ColumnReference } from '../../../../planner/expression.js';
import { columnIdsOf } from '../../../../planner/optimize/plans.js';
import type { JoinNode, Plan } from '../../../../planner/plan.js';
import { columnsOf, inputsOf, referencedColumns } from '../../../../planner/traverse.js';
import { booleanValue } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { fieldBinding, scanRows } from '../../pipeline/rows.js';
import type { RunningPlan } from '../../running-plan.js';
import { countRows } from '../../runtime/row-runs.js';
import type { OperatorContext } from '../context.js';
import { pipelineOfRows } from '../values.js';
import { type BuildSide, storeBuildSide } from './build.js';
import { DenseIndex, denseRange } from './dense-index.js';
import { gatherChains } from './gather-chains.js';
import { HashedIndex } from './hashed-index.js';
import { addProbe, needsOnlyKeys, type Probe, type ProbeOutput } from './probe.js';
import { RangeIndex } from './range-index.js';
import { type RangeTerm, rangeTermsOf } from './range-terms.js';

/** A Bloom filter pays when the probe side has this many times the build side's rows. */
const BLOOM_RATIO = 2;

/** What each side does in a join. */
interface Roles {
  readonly build: 'left' | 'right';
  readonly probe: 'left' | 'right';
  readonly output: ProbeOutput;
  /** Which build rows come out once the probing is done. */
  readonly afterwards?: 'matched' | 'unmatched' | 'all';
}

export function rolesOf({ kind, type }: JoinNode): Roles {
  const [build, probe] = kind === 'joinWithHuge' ? (['left', 'right'] as const) : (['right', 'left'] as const);
  if (type === 'semi' || type === 'anti' || type === 'mark') {
    if (build === 'right') return { build, probe, output: type };
    return {
      build,
      probe,
      output: 'nothing',
      afterwards: ({ semi: 'matched', anti: 'unmatched', mark: 'all' } as const)[type],
    };
  }
  const output = type === 'full' || type === probe ? 'padded' : 'pairs';
  return { build, probe, output, afterwards: type === 'full' || type === build ? 'unmatched' : undefined };
}

export async function openJoin(node: JoinNode, context: OperatorContext): Promise<Pipeline[]> {
  const { execution } = context;
  const roles = rolesOf(node);
  const { output, afterwards } = roles;
  const probePlan = node[roles.probe];
  const owner = execution.memory.newOwner();
  const build = await storeBuildSide(await context.open(node[roles.build]), {
    keys: node.keys.map((key) => key[roles.build]),
    nullsEqual: node.keys.map((key) => key.nullsEqual ?? false),
    payload: payloadOf(node, node[roles.build], context.plan),
    tracksMatches: afterwards !== undefined,
    owner,
  });
  context.fallback.leaveRoom(node, build);
  const dropsUnmatched = output === 'pairs' || output === 'semi' || output === 'nothing';
  if (dropsUnmatched && build.runs.length === 0) {
    execution.memory.free(owner);
    return [pipelineOfRows(execution, columnsOf(node), [])];
  }

  const keys = node.keys.map((key) => key[roles.probe]);
  const filtersProbeSide = dropsUnmatched && keys.length > 0 && keys.every((key) => key.kind === 'column');
  const probeRows = largestInput(probePlan);
  const range = denseRange(build, probeRows);
  const wantsBloom = filtersProbeSide && probeRows > BLOOM_RATIO * countRows(build.runs);
  const terms = keys.length === 0 && isWorthSorting(build, probeRows, execution) ? rangeTerms(node, roles) : [];
  const index = range
    ? new DenseIndex(execution, build, range, owner)
    : terms.length > 0
      ? new RangeIndex(execution, build, terms, owner)
      : new HashedIndex(execution, build, owner, wantsBloom ? 0.5 : undefined);
  const padding = execution.environment.arena.allocateZeroed(build.width);
  const mark = output === 'mark' ? node.mark : undefined;
  const probe: Probe = {
    build,
    index,
    keys: [...keys, ...terms.map((term) => term.probe)],
    condition: node.condition,
    output,
    flagsMatches: !!afterwards,
    padding,
    mark,
  };
  if (index instanceof DenseIndex) await index.markKeys();
  if (!needsOnlyKeys(probe)) await index.linkRows();
  if ('heads' in index && keys.length > 0 && !index.isUnique && walksWholeChains(probe))
    await gatherChains(execution, build, index.heads, probePlan.estimatedRows ?? 0, owner);
  const filter = { columns: keys as ColumnReference[], index, range: build.integerKey?.actual };
  const probing = filtersProbeSide
    ? context.with({ runtimeFilters: context.scope.runtimeFilters.withKeys(probePlan, filter) })
    : context;

  let pipelines = await probing.open(probePlan);
  for (const pipeline of pipelines) addProbe(pipeline, probe);
  if (output === 'nothing') {
    await runPipelines(pipelines);
    pipelines = [];
  }
  if (afterwards) pipelines.push(scanBuildRows(node, roles, build, execution));
  for (const pipeline of pipelines) pipeline.holds.push(owner);
  return pipelines;
}

/** Measured in vectors, so that tests with tiny ones sort a few rows too. */
function isWorthSorting({ runs }: BuildSide, probeRows: number, { vectorRows }: Execution): boolean {
  const rows = countRows(runs);
  return rows > vectorRows / 128 && rows * Math.max(1, probeRows) > vectorRows ** 2 / 16;
}

function rangeTerms(node: JoinNode, { build, probe }: Roles): RangeTerm[] {
  return rangeTermsOf(node.condition, columnIdsOf(node[build]), columnIdsOf(node[probe]));
}

/** Rows that are flagged must stay where the scan that follows the probing looks for them. */
function walksWholeChains({ output, condition, flagsMatches }: Probe): boolean {
  return !flagsMatches && (output === 'pairs' || output === 'padded' || condition !== undefined);
}

export function payloadOf(node: JoinNode, side: Plan, plan: RunningPlan): Column[] {
  const ids = new Set(plan.neededColumns(node).map(({ id }) => id));
  if (node.condition) referencedColumns(node.condition, ids);
  return columnsOf(side).filter(({ id }) => ids.has(id));
}

/** The most rows that a filter passed into this plan is likely to be tried on. */
function largestInput(plan: Plan): number {
  return Math.max(plan.estimatedRows ?? 0, ...inputsOf(plan).map(largestInput));
}

/** The pipeline that follows the probing, and gives build rows by their flags. */
function scanBuildRows(
  node: JoinNode,
  { probe, output, afterwards }: Roles,
  build: BuildSide,
  execution: Execution,
): Pipeline {
  const row = Symbol('build row');
  const pipeline = scanRows(execution, build, row);
  if (output !== 'nothing') pipeline.bindNulls(columnsOf(node[probe]));
  pipeline.bind([...build.payload].map(([id, field]) => [id, fieldBinding(field, row)]));
  if (node.mark) {
    pipeline.bind([
      [node.mark.id, (site) => booleanValue(site.code.let(site.carrier(row).loadU8(build.matchedOffset)))],
    ]);
  } else {
    pipeline.addFilter((site) =>
      site
        .carrier(row)
        .loadU8(build.matchedOffset)
        .eq(afterwards === 'matched' ? 1 : 0),
    );
  }
  return pipeline;
}
