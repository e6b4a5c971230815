import { type SqlType, sameType } from '../../../planner/types.js';
import { compareDatums } from '../../../planner/values/index.js';
import { type ColumnLayout, plainEncoding } from '../../columns/batch.js';
import type { Scan, ScanFilter, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { Member, Union } from './union.js';
import { type ColumnPlan, createUnionReader, type UnionPart, type UnionReaderOptions } from './union-reader.js';

function mayPass({ origins }: Member, { column, min, max }: ScanFilter): boolean {
  const origin = origins[column];
  if ('column' in origin) return true;
  if (origin.value === null) return false;
  if (min !== undefined && compareDatums(origin.value, min) < 0) return false;
  return max === undefined || compareDatums(origin.value, max) <= 0;
}

function memberRequest({ schema }: Union, { table, origins }: Member, request: ScanRequest): ScanRequest {
  const own = (column: number): number[] => {
    const origin = origins[column];
    return 'column' in origin ? [origin.column] : [];
  };
  const filters = request.filters.flatMap((filter) =>
    own(filter.column)
      .filter((column) => sameType(table.schema[column].type, schema[filter.column].type))
      .map((column) => ({ ...filter, column })),
  );
  return { columns: [...new Set(request.columns.flatMap(own))], filters };
}

/** What is proven of a column in every file. The files' own encoding is kept if they agree on it. */
function commonLayout(type: SqlType, plans: readonly ColumnPlan[]): ColumnLayout {
  const layouts = plans.map((plan): ColumnLayout => {
    if ('value' in plan) return { encoding: plainEncoding(type), nullable: plan.value === null };
    if (sameType(plan.type, type)) return plan.layout;
    return { encoding: plainEncoding(type), nullable: plan.layout.nullable || plan.type.kind === 'null' };
  });
  if (layouts.length === 1) return layouts[0];
  const [first] = layouts;
  const agree = first && layouts.every(({ encoding, dictionary }) => encoding === first.encoding && !dictionary);
  const bound = (side: 'min' | 'max'): bigint | undefined => {
    const bounds = layouts.flatMap((layout) => (layout.dictionary ? [] : (layout[side] ?? [])));
    if (!first || bounds.length < layouts.length) return undefined;
    return bounds.reduce((a, b) => (a < b === (side === 'min') ? a : b));
  };
  return {
    encoding: agree ? first.encoding : plainEncoding(type),
    nullable: layouts.some(({ nullable }) => nullable),
    min: bound('min'),
    max: bound('max'),
  };
}

export async function scanUnion(union: Union, request: ScanRequest, thread: ThreadContext): Promise<Scan> {
  const scans: Scan[] = [];
  const parts: UnionPart[] = [];
  const close = async (): Promise<void> => {
    for (const scan of scans) await scan.close?.();
  };
  let splitCount = 0;
  let prefetcher: Scan['prefetcher'];
  try {
    for (const member of union.members) {
      if (!request.filters.every((filter) => mayPass(member, filter))) continue;
      const ownRequest = memberRequest(union, member, request);
      const scan = await member.table.scan(ownRequest, thread);
      scans.push(scan);
      if (scan.splitCount === 0) continue;
      if (prefetcher) scan.prefetcher?.follow(prefetcher);
      prefetcher = scan.prefetcher ?? prefetcher;
      const plans = request.columns.map((column): ColumnPlan => {
        const origin = member.origins[column];
        if ('value' in origin) return origin;
        const index = ownRequest.columns.indexOf(origin.column);
        return { index, type: member.table.schema[origin.column].type, layout: scan.layouts[index] };
      });
      parts.push({ path: member.path, reader: scan.reader, firstSplit: splitCount, plans });
      splitCount += scan.splitCount;
    }
  } catch (error) {
    await close();
    throw error;
  }
  const types = request.columns.map((column) => union.schema[column].type);
  const layouts = types.map((type, index) =>
    commonLayout(
      type,
      parts.map(({ plans }) => plans[index]),
    ),
  );
  const options: UnionReaderOptions = { parts, types, encodings: layouts.map(({ encoding }) => encoding) };
  const isLocal = parts.some(({ reader }) => 'local' in reader);
  const maxRows = scans.reduce((sum, scan) => sum + (scan.maxRows ?? Infinity), 0);
  return {
    layouts,
    splitCount,
    maxRows: Number.isFinite(maxRows) ? maxRows : undefined,
    reader: isLocal ? { local: (local) => createUnionReader(options, local) } : { name: 'files', options },
    close,
  };
}
