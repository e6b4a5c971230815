import type { SourceNode } from '../../../planner/plan.js';
import type { Datum } from '../../../planner/values/datum.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import type { ScanFilter } from '../../contracts/source.js';
import { formOf, rangeOf } from '../codegen/value.js';
import { readBatches } from '../pipeline/batches.js';
import type { ColumnBound } from '../pipeline/column-bounds.js';
import { Pipeline } from '../pipeline/pipeline.js';
import type { OperatorContext } from './context.js';

export async function openSource(node: SourceNode, context: OperatorContext): Promise<Pipeline> {
  const { execution } = context;
  const { heap, owner, options } = execution;
  const source = context.plan.source(node.source);
  const filters = context.scope.runtimeFilters.boundsOf(node).flatMap((bound) => scanFilter(node, bound));
  const request = { columns: node.columns.map(({ index }) => index), filters };
  const scan = await source.scan(request, { heap, owner, timeZone: options.timeZone });
  execution.closeAtEnd(scan);
  const { splitCount, maxRows = Number.POSITIVE_INFINITY } = scan;
  const pipeline = new Pipeline(execution, {
    morselCount: splitCount,
    maxRows,
    sourceRows: Math.min(source.statistics.rows, maxRows),
  });
  pipeline.feed = { reader: scan.reader, columns: readBatches(pipeline, node.columns, scan.layouts) };
  return pipeline;
}

/** Gives the bounds as Datums of the column's type. One that the type does not hold is left out. */
export function scanFilter(node: SourceNode, { column: { id, type }, min, max, values }: ColumnBound): ScanFilter[] {
  const column = node.columns.find((candidate) => candidate.id === id);
  if (!column) return [];
  const ofType = (bound: Datum | undefined): Datum | undefined => {
    if (typeof bound !== 'bigint' || formOf(type) !== 'integer') return bound;
    if (bound < rangeOf(type).min || bound > rangeOf(type).max) return undefined;
    return ENCODING_BYTES[plainEncoding(type)] < 8 ? Number(bound) : bound;
  };
  return [{ column: column.index, min: ofType(min), max: ofType(max), ...(values && { values }) }];
}
