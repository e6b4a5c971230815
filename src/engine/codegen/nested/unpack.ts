import {
  elementOf,
  type ListType,
  type MapType,
  type NestedType,
  type SqlType,
  type StructType,
} from '../../../../planner/types.js';
import { PACKED, packedWidth, packerOf } from '../../../columns/packed.js';
import { FALSE, type I32, i32 } from '../../../wasm/terms.js';
import type { Site } from '../site.js';
import { isNullable, type TextValue } from '../value.js';
import { GrowingBytes } from './growing-bytes.js';
import { loadItem, skipItem } from './items.js';
import { isView, type ListView, type Operand, type StructView } from './view.js';

/** The bytes that a packed value has as an item. A NULL's own may be anything. */
export function payloadOf(site: Site, packed: TextValue): { readonly address: I32; readonly length: I32 } {
  const { code } = site;
  if (!isNullable(packed)) return { address: code.let(packed.address), length: code.let(packed.length) };
  const ofNull = packerOf(packed.type as NestedType)(null);
  return {
    address: code.let(packed.isNull.select(site.constant(ofNull), packed.address)),
    length: code.let(packed.isNull.select(i32(ofNull.length), packed.length)),
  };
}

/** A view of an operand of a struct type. */
export function structView(site: Site, operand: Operand): StructView {
  if (isView(operand)) return operand as StructView;
  const packed = operand as TextValue;
  const type = packed.type as StructType;
  const { address } = payloadOf(site, packed);
  const keys = type.fields.map(() => Symbol('field'));
  // Each field's place is found from the one before it, which a reader of several has already found.
  const placeOf = (reader: Site, index: number): I32 => {
    let place = address;
    for (let field = 0; field < index; field++) {
      const before = place;
      place = reader.code.remember(keys[field], () =>
        reader.code.let(skipItem(reader, type.fields[field].type, before)),
      );
    }
    return place;
  };
  const field: StructView['field'] = (reader, index) =>
    loadItem(reader, type.fields[index].type, placeOf(reader, index));
  return { form: 'struct', type, isNull: packed.isNull, packed, field };
}

/** A view of an operand of a list or map type. Packed elements that differ in width are indexed first. */
export function listView(
  site: Site,
  operand: Operand,
  index = (address: I32, element: SqlType) => indexElements(site, address, element),
): ListView {
  if (isView(operand)) return operand as ListView;
  const { code } = site;
  const packed = operand as TextValue;
  const type = packed.type as ListType | MapType;
  const element = elementOf(type);
  const { address, length: bytes } = payloadOf(site, packed);
  const view = { form: 'list', type, isNull: packed.isNull, packed } as const;
  const asElement = (operand: Operand): Operand => (type.kind === 'map' ? { ...operand, isNull: FALSE } : operand);
  const width = packedWidth(element);
  if (width !== undefined) {
    const at: ListView['at'] = (reader, index) =>
      asElement(loadItem(reader, element, address.add(index.mul(1 + width))));
    return { ...view, length: code.let(bytes.divU(1 + width)), at };
  }
  const offsets = index(address, element);
  return {
    ...view,
    length: code.let(offsets.length.shrU(2).sub(1)),
    at: (reader, position) => {
      const place = reader.code.let(offsets.address.add(position.mul(4)));
      return asElement(loadItem(reader, element, address.add(place.loadI32()), address.add(place.loadI32(4))));
    },
  };
}

/** The 32-bit offset of each element of a packed list, and then that of its end. */
export function indexElements(site: Site, address: I32, element: SqlType): Pick<TextValue, 'address' | 'length'> {
  const { code } = site;
  const offsets = new GrowingBytes(site);
  const next = code.variable(address);
  code.loop((again) => {
    code.store('int32', offsets.claim(4), next.sub(address));
    code.when(next.loadU8().ne(PACKED.end), () => {
      code.set(next, skipItem(site, element, next));
      code.jump(again);
    });
  });
  return offsets.finish();
}
