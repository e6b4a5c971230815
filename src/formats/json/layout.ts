import { type Path, pathsInto } from '../../../planner/paths.js';
import { childTypes, type SqlType } from '../../../planner/types.js';
import { ABSENT_LAYOUT, type ColumnLayout, plainLayout } from '../../columns/batch.js';

/** The layout in which a scan gives the parts of a column that lie on `paths`. A map is always read whole. */
export function jsonLayout(type: SqlType, paths: readonly Path[]): ColumnLayout {
  if (paths.length === 0) return ABSENT_LAYOUT;
  if (type.kind !== 'list' && type.kind !== 'struct') return plainLayout(type);
  const children = childTypes(type).map((child, index) => ({
    ...jsonLayout(child, pathsInto(paths, index)),
    hasParentNulls: type.kind === 'struct',
  }));
  return { ...plainLayout(type), children };
}
