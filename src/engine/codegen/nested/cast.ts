import { matchChildren } from '../../../../planner/coercion.js';
import { childTypes, type NestedType, type SqlType } from '../../../../planner/types.js';
import type { Site } from '../site.js';
import { nullValue } from '../value.js';
import { computedList } from './lists.js';
import { listView, structView } from './unpack.js';
import type { Operand, View } from './view.js';

/** Casts a nested value to another type of its kind, each part where it is read. The types must match. */
export function castParts(
  site: Site,
  operand: Operand,
  type: NestedType,
  cast: (site: Site, part: Operand, type: SqlType) => Operand,
): View {
  const targets = childTypes(type);
  if (type.kind !== 'struct') {
    const list = listView(site, operand);
    return computedList(site, type, list, (reader, index) => cast(reader, list.at(reader, index), targets[0]));
  }
  const struct = structView(site, operand);
  const sources = matchChildren(struct.type, type) as number[];
  const field = (reader: Site, index: number): Operand =>
    sources[index] < 0 ? nullValue(targets[index]) : cast(reader, struct.field(reader, sources[index]), targets[index]);
  return { form: 'struct', type, isNull: struct.isNull, field };
}
