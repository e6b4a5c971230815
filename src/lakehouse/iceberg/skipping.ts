import { isFloat } from '../../../planner/types.js';
import type { ListedColumn } from '../../contracts/listed-table.js';
import type { ScanFilter } from '../../contracts/source.js';
import { overlaps } from '../scan/scan.js';
import type { FileFilter } from '../scan/source.js';
import { type ManifestEntry, statisticOf } from './manifests.js';
import type { PartitionField } from './metadata.js';
import { type Projection, project } from './transforms.js';
import { decodeBound } from './values.js';

/** The fields of the spec that a file was written with. */
export type SpecOf = (entry: ManifestEntry) => readonly PartitionField[];

/** Judges files by their partitions and by the bounds in their manifests. Writers disagree on the order of `uuids`. */
export function manifestFilter(
  columns: readonly ListedColumn[],
  files: readonly ManifestEntry[],
  specOf: SpecOf,
  uuids: readonly number[],
): FileFilter {
  const projections = new WeakMap<ScanFilter, Map<string, Projection | undefined>>();
  return (file, filter) => {
    let column = columns[filter.column];
    for (const step of 'path' in filter ? filter.path : []) {
      if (column.type.kind !== 'struct' || !column.children) return true;
      column = column.children[step];
    }
    const { id = -1, type } = column;
    if (uuids.includes(id)) return true;
    const entry = files[file];
    const known = projections.get(filter) ?? new Map<string, Projection | undefined>();
    projections.set(filter, known);
    for (const [place, { 'source-id': source, transform }] of specOf(entry).entries()) {
      const value = entry.partition[place];
      if (source !== id || value === undefined) continue;
      if (!known.has(transform)) known.set(transform, project(filter, type, transform));
      const projection = known.get(transform);
      if (!projection) continue;
      if (value === null) return false;
      const own = projection.comparable(value);
      if (!overlaps(projection.filter, own, own)) return false;
    }
    if (Number(statisticOf(entry.nullCounts, id)) === entry.rows) return false;
    // NaN sorts above every number, and the bounds leave it out.
    const high = isFloat(type) ? undefined : decodeBound(statisticOf(entry.upperBounds, id), type);
    return overlaps(filter, decodeBound(statisticOf(entry.lowerBounds, id), type), high);
  };
}
