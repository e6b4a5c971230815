import type { ColumnReference } from '../../../planner/expression.js';
import { isWhole, type Path, WHOLE } from '../../../planner/paths.js';
import type { SourceNode } from '../../../planner/plan.js';
import { BOOLEAN } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { type ColumnLayout, ENCODING_BYTES, plainEncoding, plainLayout } from '../../columns/batch.js';
import type { FieldFilter, ScanFilter, ScanFilters, TopRows } from '../../contracts/source.js';
import { formOf, rangeOf } from '../codegen/value.js';
import { type BatchColumn, readBatches } from '../pipeline/batches.js';
import type { ColumnBound } from '../pipeline/column-bounds.js';
import { requirePredicate } from '../pipeline/conditions.js';
import { Pipeline } from '../pipeline/pipeline.js';
import type { OperatorContext } from './context.js';

export async function openSource(node: SourceNode, context: OperatorContext, top?: TopRows): Promise<Pipeline> {
  const { execution } = context;
  const { heap, owner, options } = execution;
  const source = context.plan.source(node.source);
  const byIndex = new Map<number, Path[]>();
  for (const { index, path = [], parts = WHOLE } of node.columns)
    byIndex.set(index, [...(byIndex.get(index) ?? []), ...parts.map((part) => [...path, ...part])]);
  const columns = [...byIndex.keys()];
  const paths = [...byIndex.values()];
  const request = {
    columns,
    ...(top && { top }),
    ...(!paths.every(isWhole) && { paths }),
    ...scanFilters(node, context.scope.runtimeFilters.boundsOf(node)),
  };
  const scan = await source.scan(request, { heap, owner, timeZone: options.timeZone });
  execution.closeAtEnd(scan);
  const { splitCount, maxRows = Number.POSITIVE_INFINITY } = scan;
  const pipeline = new Pipeline(execution, {
    morselCount: splitCount,
    maxRows,
    sourceRows: Math.min(source.statistics.rows, maxRows),
  });
  const positions = new Map(columns.map((index, position) => [index, position]));
  const read = node.columns.map(({ index, path, ...column }) => ({
    ...column,
    position: positions.get(index),
    field: path && { of: source.schema[index].type, path },
  }));
  const addresses = scan.hasDeletions
    ? readLiveRows(pipeline, read, scan.layouts)
    : readBatches(pipeline, read, scan.layouts);
  pipeline.feed = { reader: scan.reader, columns: addresses };
  return pipeline;
}

/** No plan has a column with this id. */
const LIVE: ColumnReference = { kind: 'column', id: -1, type: BOOLEAN };

/** Like `readBatches`, for batches whose last column marks deleted rows. No expression that can fail sees such a row. */
function readLiveRows(pipeline: Pipeline, columns: readonly BatchColumn[], layouts: readonly ColumnLayout[]): number {
  const live = { id: LIVE.id, name: 'live', type: BOOLEAN, position: layouts.length };
  const addresses = readBatches(pipeline, [...columns, live], [...layouts, plainLayout(BOOLEAN)]);
  requirePredicate(pipeline, { kind: 'not', type: BOOLEAN, operand: { kind: 'isNull', type: BOOLEAN, operand: LIVE } });
  // In a longer pipeline, the test joins the SIMD step, which comes first.
  if (pipeline.isShort) pipeline.applyConditions();
  return addresses;
}

export function scanFilters(node: SourceNode, bounds: readonly ColumnBound[]): ScanFilters {
  const all = bounds.flatMap((bound) => scanFilter(node, bound));
  const fieldFilters = all.filter((filter) => 'path' in filter);
  return { filters: all.filter((filter) => !('path' in filter)), ...(fieldFilters.length > 0 && { fieldFilters }) };
}

/** Gives the bounds as Datums of the column's type. One that the type does not hold is left out. */
function scanFilter(
  node: SourceNode,
  { column: { id, type }, min, max, values }: ColumnBound,
): (ScanFilter | FieldFilter)[] {
  const column = node.columns.find((candidate) => candidate.id === id);
  if (!column) return [];
  const ofType = (bound: Datum | undefined): Datum | undefined => {
    if (typeof bound !== 'bigint' || formOf(type) !== 'integer') return bound;
    if (bound < rangeOf(type).min || bound > rangeOf(type).max) return undefined;
    return ENCODING_BYTES[plainEncoding(type)] < 8 ? Number(bound) : bound;
  };
  const { index, path } = column;
  return [{ column: index, min: ofType(min), max: ofType(max), ...(values && { values }), ...(path && { path }) }];
}
