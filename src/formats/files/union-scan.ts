import { type Path, WHOLE } from '../../../planner/paths.js';
import { childTypes, type SqlType, sameType } from '../../../planner/types.js';
import { compareDatums } from '../../../planner/values/index.js';
import { plainLayout } from '../../columns/batch.js';
import type { Scan, ScanFilter, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { type ColumnForm, commonLayout, MISSING, ownPaths } from './conform-column.js';
import { childSources } from './merge-types.js';
import type { Member, Union } from './union.js';
import { type ColumnPlan, createUnionReader, type UnionPart, type UnionReaderOptions } from './union-reader.js';
import { withWrittenColumns } from './written-columns.js';

function mayPass({ origins }: Member, { column, min, max }: ScanFilter): boolean {
  const origin = origins[column];
  if ('column' in origin) return true;
  if (origin.value === null) return false;
  if (min !== undefined && compareDatums(origin.value, min) < 0) return false;
  return max === undefined || compareDatums(origin.value, max) <= 0;
}

/** Where a file has a field of the merged struct, if it has it in the same type. */
function ownField(own: SqlType, merged: SqlType, [step, ...rest]: Path): Path | undefined {
  if (step === undefined) return sameType(own, merged) ? [] : undefined;
  const source = own.kind === 'struct' ? childSources(own, merged)[step] : -1;
  const below = source < 0 ? undefined : ownField(childTypes(own)[source], childTypes(merged)[step], rest);
  return below && [source, ...below];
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
  const fieldFilters = request.fieldFilters?.flatMap((filter) =>
    own(filter.column).flatMap((column) => {
      const path = ownField(table.schema[column].type, schema[filter.column].type, filter.path);
      return path ? [{ ...filter, column, path }] : [];
    }),
  );
  const paths = new Map<number, Path[]>();
  for (const [position, merged] of request.columns.entries()) {
    for (const column of own(merged)) {
      const wanted = ownPaths(table.schema[column].type, schema[merged].type, request.paths?.[position] ?? WHOLE);
      paths.set(column, [...(paths.get(column) ?? []), ...wanted]);
    }
  }
  return {
    columns: [...paths.keys()],
    filters,
    ...(request.paths && { paths: [...paths.values()] }),
    ...(fieldFilters && { fieldFilters }),
  };
}

function formOf(plan: ColumnPlan, type: SqlType): ColumnForm {
  if (!('value' in plan)) return plan;
  return plan.value === null ? MISSING : { type, layout: { ...plainLayout(type), nullable: false } };
}

export async function scanUnion(union: Union, request: ScanRequest, thread: ThreadContext): Promise<Scan> {
  if (request.columns.some((column) => column >= union.schema.length))
    return scanUnion(withWrittenColumns(union), request, thread);
  const scans: Scan[] = [];
  const parts: UnionPart[] = [];
  const close = async (): Promise<void> => {
    for (const scan of scans) await scan.close?.();
  };
  let splitCount = 0;
  /** The scans that check inferred types. */
  const checks: Scan[] = [];
  let prefetcher: Scan['prefetcher'];
  try {
    const filters = [...request.filters, ...(request.fieldFilters ?? [])];
    const members = union.members.filter((member) => filters.every((filter) => mayPass(member, filter)));
    const peers = members.length > 1 ? members.map(({ table }) => table) : undefined;
    for (const member of members) {
      const ownRequest = { ...memberRequest(union, member, request), isPart: members.length > 1, peers };
      const scan = await member.table.scan(ownRequest, thread);
      scans.push(scan);
      if (member.table.sampled) checks.push(scan);
      if (scan.splitCount === 0) continue;
      if (prefetcher) scan.prefetcher?.follow(prefetcher);
      prefetcher = scan.prefetcher ?? prefetcher;
      const plans = request.columns.map((column, position): ColumnPlan => {
        const origin = member.origins[column];
        if ('value' in origin) return origin;
        const index = ownRequest.columns.indexOf(origin.column);
        const plan = { index, type: member.table.schema[origin.column].type, layout: scan.layouts[index] };
        // An object that parts share is sent to the threads once.
        const last = parts.at(-1)?.plans[position];
        const isSame =
          last && 'index' in last && last.index === index && last.type === plan.type && last.layout === plan.layout;
        return isSame ? last : plan;
      });
      parts.push({ path: member.path, reader: scan.reader, firstSplit: splitCount, plans });
      splitCount += scan.splitCount;
    }
  } catch (error) {
    await close();
    throw error;
  }
  const columns = request.columns.map((column, position): ColumnForm => {
    const { type } = union.schema[column];
    const forms = [...new Set(parts.map(({ plans }) => plans[position]))].map((plan) => formOf(plan, type));
    return { type, layout: commonLayout(type, request.paths?.[position] ?? WHOLE, forms) };
  });
  const options: UnionReaderOptions = { parts, columns };
  const isLocal = parts.some(({ reader }) => 'local' in reader);
  const maxRows = scans.reduce((sum, scan) => sum + (scan.maxRows ?? Infinity), 0);
  return {
    layouts: columns.map(({ layout }) => layout),
    splitCount,
    maxRows: Number.isFinite(maxRows) ? maxRows : undefined,
    reader: isLocal ? { local: (local) => createUnionReader(options, local) } : { name: 'files', options },
    isComplete: () =>
      checks.length === union.members.filter(({ table }) => table.sampled).length &&
      checks.every((scan) => scan.isComplete?.()),
    close,
  };
}
