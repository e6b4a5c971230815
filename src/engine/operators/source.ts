import { isWhole, type Path, WHOLE } from '../../../planner/paths.js';
import type { SourceNode } from '../../../planner/plan.js';
import type { Datum } from '../../../planner/values/datum.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import type { FieldFilter, ScanFilter, ScanFilters } from '../../contracts/source.js';
import { formOf, rangeOf } from '../codegen/value.js';
import { readBatches } from '../pipeline/batches.js';
import type { ColumnBound } from '../pipeline/column-bounds.js';
import { Pipeline } from '../pipeline/pipeline.js';
import type { OperatorContext } from './context.js';

export async function openSource(node: SourceNode, context: OperatorContext): Promise<Pipeline> {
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
  pipeline.feed = { reader: scan.reader, columns: readBatches(pipeline, read, scan.layouts) };
  return pipeline;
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
