import { matchChildren } from '../../../../planner/coercion.js';
import { isWidening } from '../../../../planner/optimize/properties.js';
import {
  childTypes,
  elementOf,
  isNested,
  type MapType,
  type NestedType,
  type SqlType,
  type StructType,
  sameType,
  VARCHAR,
} from '../../../../planner/types.js';
import { FALSE } from '../../../wasm/terms.js';
import { constantValue } from '../literal.js';
import type { Site } from '../site.js';
import { nullValue } from '../value.js';
import { collectedList, computedList } from './lists.js';
import { withCheckedKeys } from './map-keys.js';
import { listView, structView } from './unpack.js';
import { isView, type ListView, type Operand, type StructView, type View } from './view.js';

type Convert = (site: Site, part: Operand, type: SqlType) => Operand;

/** Converts a nested value to another type of its kind, each part where it is read. The types must match. */
export function mapParts(site: Site, operand: Operand, type: NestedType, convert: Convert): View {
  const targets = childTypes(type);
  if (type.kind !== 'struct') {
    const list = listView(site, operand);
    return computedList(site, type, list, (reader, index) => convert(reader, list.at(reader, index), targets[0]));
  }
  const struct = structView(site, operand);
  const sources = matchChildren(struct.type, type) as number[];
  const field = (reader: Site, index: number): Operand =>
    sources[index] < 0
      ? nullValue(targets[index])
      : convert(reader, struct.field(reader, sources[index]), targets[index]);
  return { form: 'struct', type, isNull: struct.isNull, field };
}

/** The same value under a type that differs at most in which text ignores case. */
export function withType(site: Site, operand: Operand, type: SqlType): Operand {
  return isView(operand) && isNested(type)
    ? mapParts(site, operand, type, withType)
    : ({ ...operand, type } as Operand);
}

/** Like `mapParts`, but a struct may become a map, and keys that a cast can make equal or NULL are checked. */
export function castParts(site: Site, operand: Operand, type: NestedType, cast: Convert, isLenient = false): View {
  if (type.kind !== 'map') return mapParts(site, operand, type, cast);
  const from = operand.type as MapType | StructType;
  const key = from.kind === 'map' ? from.key : VARCHAR;
  const map =
    from.kind === 'map'
      ? (mapParts(site, operand, type, cast) as ListView)
      : fieldsAsEntries(site, structView(site, operand), type, cast);
  const keepsKeys = sameType(key, type.key) || key.kind === 'null' || isWidening(key, type.key);
  return keepsKeys ? map : withCheckedKeys(site, map, isLenient);
}

export function entryOf(map: MapType, part: StructView['field']): StructView {
  return { form: 'struct', type: elementOf(map) as StructType, isNull: FALSE, field: part };
}

function fieldsAsEntries(site: Site, struct: StructView, type: MapType, cast: Convert): ListView {
  return collectedList(site, type, struct.isNull, (add) =>
    site.code.when(struct.isNull.not(), () => {
      for (const [index, { name }] of struct.type.fields.entries()) {
        const key = cast(site, constantValue(site, VARCHAR, name), type.key);
        const parts = [key, cast(site, struct.field(site, index), type.value)];
        add(entryOf(type, (_, part) => parts[part]));
      }
    }),
  );
}
