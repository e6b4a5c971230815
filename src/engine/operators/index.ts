import { internalError } from '../../../planner/errors.js';
import type { CacheNode, JoinNode, Plan } from '../../../planner/plan.js';
import { requirePredicate } from '../pipeline/conditions.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { SYNTHETIC } from '../running-plan.js';
import { throwIfCancelled } from '../runtime/scheduler.js';
import { isTurnOver, nextTurn } from '../runtime/turns.js';
import { openGroupAggregate } from './aggregate/group-aggregate.js';
import type { OperatorContext, SlotRows } from './context.js';
import { openFirst } from './first.js';
import { openFlatMap } from './flat-map.js';
import { openJoin } from './join/join.js';
import { openProject } from './project.js';
import { openReuse, openShare } from './share.js';
import { openSort } from './sort/sort.js';
import { openSource } from './source.js';
import { openUnion } from './union.js';
import { openValues } from './values.js';
import { openWindow } from './window/window.js';

type Spill = typeof import('../spill/index.js');

/**
 * Operators are opened from the top down. Opening one runs the pipelines that it must wait for, such as a join's build
 * side, so that the code for what follows is generated knowing their exact sizes and bounds.
 */
export async function openNode(node: Plan, context: OperatorContext): Promise<Pipeline[]> {
  const { execution, scope } = context;
  const { profiler, currentNode: parent } = execution;
  if (node.id !== SYNTHETIC) execution.currentNode = node.id;
  try {
    const pipelines = await (scope.overrides.get(node)?.(context) ?? openOperator(node, context));
    scope.runtimeFilters.apply(node, pipelines);
    if (profiler && node.id !== SYNTHETIC) {
      profiler.of(node.id);
      for (const pipeline of pipelines) {
        pipeline.applyConditions();
        pipeline.outputsOf.push({ node: node.id, step: pipeline.steps.length - 1 });
      }
    }
    // The caller goes on to write code, which for a very large plan is most of the work.
    if (isTurnOver()) await nextTurn();
    throwIfCancelled(execution.options.signal);
    return pipelines;
  } finally {
    execution.currentNode = parent;
  }
}

function cachesOf({ slot }: CacheNode, { scope }: OperatorContext): SlotRows<CacheNode> {
  const caches = scope.caches.get(slot);
  if (!caches) throw internalError(`no loop is running in slot ${slot}`);
  return caches;
}

/** In a loop, a join may build on a table that lasts from round to round. Any other is given back, to be opened. */
async function probeKeptTable(node: JoinNode, context: OperatorContext): Promise<Pipeline[] | JoinNode> {
  const build = node.kind === 'joinWithHuge' ? node.left : node.right;
  if (build.kind === 'cache') return cachesOf(build, context).openJoin?.(node, build, context) ?? node;
  return (build.kind === 'reuse' && context.scope.shared.get(build.slot)?.openJoin?.(node, build, context)) || node;
}

async function openOperator(node: Plan, context: OperatorContext): Promise<Pipeline[]> {
  const orSpill = (
    inMemory: () => Promise<Pipeline | Pipeline[]>,
    onDisk: (spill: Spill) => Promise<Pipeline[]>,
  ): Promise<Pipeline[]> =>
    context.fallback.attempt(
      node,
      async () => [await inMemory()].flat(),
      async () => onDisk(await import('../spill/index.js')),
    );
  switch (node.kind) {
    case 'source':
      return [await openSource(node, context)];
    case 'values':
      return [await openValues(node, context.execution)];
    case 'filter': {
      const runtimeFilters = context.scope.runtimeFilters.withPredicate(node);
      const pipelines = await context.with({ runtimeFilters }).open(node.input);
      for (const pipeline of pipelines) requirePredicate(pipeline, node.predicate);
      const isLoaded = node.input.kind === 'source' && context.plan.source(node.input.source).isLoaded;
      if (isLoaded && pipelines.length === 1) pipelines[0].keptRows = node.estimatedRows;
      return pipelines;
    }
    case 'project':
      return openProject(node, context);
    case 'joinWithHuge':
    case 'joinWithTiny': {
      const join = await probeKeptTable(node, context);
      if (Array.isArray(join)) return join;
      return orSpill(
        () => openJoin(join, context),
        (spill) => spill.spillJoin(join, context),
      );
    }
    case 'groupAggregate':
      if (node.keys.length === 0) return [await openGroupAggregate(node, context)];
      return orSpill(
        () => openGroupAggregate(node, context),
        (spill) => spill.spillGroups(node, context),
      );
    case 'first':
      return orSpill(
        () => openFirst(node, context),
        (spill) => spill.spillFirst(node, context),
      );
    case 'union':
      return openUnion(node, context);
    case 'flatMap':
      return openFlatMap(node, context);
    case 'mapPartition':
      return (await import('./map-partition.js')).openMapPartition(node, context);
    case 'sink':
      return [await (await import('./map-partition.js')).openSink(node, context)];
    case 'share':
      return openShare(node, context);
    case 'reuse':
      return openReuse(node, context);
    case 'loop':
      return (await import('./loop/loop.js')).openLoop(node, context);
    case 'cache':
      return cachesOf(node, context).open(node, context);
    case 'sort':
      return orSpill(
        () => openSort(node, context),
        (spill) => spill.spillSort(node, context),
      );
    case 'window':
      return orSpill(
        () => openWindow(node, context),
        (spill) => spill.spillWindow(node, context),
      );
  }
}
