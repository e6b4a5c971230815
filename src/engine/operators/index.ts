import { internalError } from '../../../planner/errors.js';
import type { CacheNode, JoinNode, Plan } from '../../../planner/plan.js';
import type { Execution } from '../execution.js';
import { requirePredicate } from '../pipeline/conditions.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { openGroupAggregate } from './aggregate/group-aggregate.js';
import { openFirst } from './first.js';
import { openFlatMap } from './flat-map.js';
import { openJoin } from './join/join.js';
import type { Caches } from './loop/caches.js';
import { openProject } from './project.js';
import { openReuse, openShare } from './share.js';
import { openSort } from './sort/sort.js';
import { openSource } from './source.js';
import { openUnion } from './union.js';
import { openValues } from './values.js';
import { openWindow } from './window/window.js';

type Spill = typeof import('../spill/index.js');

function cachesOf({ slot }: CacheNode, execution: Execution): Caches {
  const caches = execution.caches.get(slot);
  if (!caches) throw internalError(`no loop is running in slot ${slot}`);
  return caches;
}

/** In a loop, a join may build on a table that lasts from round to round. Any other is given back, to be opened. */
async function probeKeptTable(node: JoinNode, execution: Execution): Promise<Pipeline[] | JoinNode> {
  const build = node.kind === 'joinWithHuge' ? node.left : node.right;
  if (build.kind === 'cache') return cachesOf(build, execution).openJoin(node, build);
  return (build.kind === 'reuse' && execution.solutions.get(build.slot)?.openJoin(node, build)) || node;
}

export async function openOperator(node: Plan, execution: Execution): Promise<Pipeline[]> {
  const orSpill = (
    inMemory: () => Promise<Pipeline | Pipeline[]>,
    onDisk: (spill: Spill) => Promise<Pipeline[]>,
  ): Promise<Pipeline[]> =>
    execution.fallback.attempt(
      node,
      async () => [await inMemory()].flat(),
      async () => onDisk(await import('../spill/index.js')),
    );
  switch (node.kind) {
    case 'source':
      return [await openSource(node, execution)];
    case 'values':
      return [await openValues(node, execution)];
    case 'filter': {
      execution.sideways.notePredicate(node);
      const pipelines = await execution.open(node.input);
      for (const pipeline of pipelines) requirePredicate(pipeline, node.predicate);
      return pipelines;
    }
    case 'project':
      return openProject(node, execution);
    case 'joinWithHuge':
    case 'joinWithTiny': {
      const join = await probeKeptTable(node, execution);
      if (Array.isArray(join)) return join;
      return orSpill(
        () => openJoin(join, execution),
        (spill) => spill.spillJoin(join, execution),
      );
    }
    case 'groupAggregate':
      if (node.keys.length === 0) return [await openGroupAggregate(node, execution)];
      return orSpill(
        () => openGroupAggregate(node, execution),
        (spill) => spill.spillGroups(node, execution),
      );
    case 'first':
      return orSpill(
        () => openFirst(node, execution),
        (spill) => spill.spillFirst(node, execution),
      );
    case 'union':
      return openUnion(node, execution);
    case 'flatMap':
      return openFlatMap(node, execution);
    case 'mapPartition':
      return (await import('./map-partition.js')).openMapPartition(node, execution);
    case 'sink':
      return [await (await import('./map-partition.js')).openSink(node, execution)];
    case 'share':
      return openShare(node, execution);
    case 'reuse':
      return [await openReuse(node, execution)];
    case 'loop':
      return (await import('./loop/loop.js')).openLoop(node, execution);
    case 'cache':
      return cachesOf(node, execution).open(node);
    case 'sort':
      return orSpill(
        () => openSort(node, execution),
        (spill) => spill.spillSort(node, execution),
      );
    case 'window':
      return orSpill(
        () => openWindow(node, execution),
        (spill) => spill.spillWindow(node, execution),
      );
  }
}
