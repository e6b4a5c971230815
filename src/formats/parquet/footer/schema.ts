import {
  type Field,
  JSON_TYPE,
  listOf,
  mapOf,
  type SqlType,
  structOf,
  withDistinctNames,
} from '../../../../planner/types.js';
import { damaged, unsupported } from '../../binary/damage.js';
import { Converted, Logical, Repetition } from '../codes.js';
import type { Struct } from '../thrift.js';
import { Element, isAnnotated, type LeafSettings, type LeafType, leafType } from './leaf-types.js';

/** The highest levels at a place in the schema: how many fields down to it may be absent, and how many repeat. */
export interface Levels {
  readonly definition: number;
  readonly repetition: number;
}

/** A column as it is stored. Every row group has a chunk of it at `index`. */
export interface Leaf extends LeafType, Levels {
  readonly index: number;
  /** It is a part of a column. */
  readonly isNested: boolean;
}

/**
 * How a value is put together from leaves. An entry below its `definition` is a NULL. A list's elements have the next
 * level, a map is a list of structs, and a variant's one child is the struct that it is stored as.
 */
export type Shape = { readonly type: SqlType; readonly definition: number; readonly fieldId?: number } & (
  | { readonly kind: 'leaf'; readonly leaf: Leaf }
  | { readonly kind: 'struct'; readonly children: readonly Shape[] }
  | { readonly kind: 'list' | 'variant'; readonly children: readonly [Shape] }
);

export interface ParquetColumn extends Field {
  readonly shape: Shape;
}

interface Node extends Levels {
  readonly element: Struct;
  readonly name: string;
  readonly occurs: number;
  readonly children: readonly Node[];
  readonly leaf?: Leaf;
}

/** Every level then fits in a byte. */
export const MAX_DEPTH = 200;

export function levelBits(highest: number): number {
  return 32 - Math.clz32(highest);
}

/** The footer lists the schema's tree depth first. */
function readNodes(elements: readonly Struct[], settings: LeafSettings): Node[] {
  let position = 1;
  let leafCount = 0;
  const readChildren = (parent: Struct | undefined, above: Levels, depth: number, areStrings: boolean): Node[] => {
    if (depth > MAX_DEPTH) throw unsupported(`nesting more than ${MAX_DEPTH} deep`);
    const children: Node[] = [];
    while (children.length < (parent?.number(Element.childCount) ?? 0)) {
      const element = elements[position++];
      const name = element?.bytes(Element.name)?.toString();
      const occurs = element?.number(Element.repetition) ?? Repetition.required;
      if (name === undefined || occurs < 0 || occurs > Repetition.repeated) throw damaged('its schema is damaged');
      const levels = {
        definition: above.definition + Number(occurs !== Repetition.required),
        repetition: above.repetition + Number(occurs === Repetition.repeated),
      };
      const below = readChildren(element, levels, depth + 1, areStrings && !isAnnotated(element, Logical.variant));
      const leaf =
        below.length > 0
          ? undefined
          : {
              ...leafType(element, leafCount, { ...settings, binaryAsString: areStrings }),
              ...levels,
              index: leafCount++,
              isNested: depth > 0 || levels.repetition > 0,
            };
      children.push({ element, name, occurs, children: below, leaf, ...levels });
    }
    return children;
  };
  const nodes = readChildren(elements[0], { definition: 0, repetition: 0 }, 0, settings.binaryAsString);
  if (position !== elements.length) throw damaged('its schema is damaged');
  return nodes;
}

export function readSchema(elements: readonly Struct[], settings: LeafSettings): ParquetColumn[] {
  return readNodes(elements, settings).map((node) => {
    const shape = fieldShape(node, false);
    return { name: node.name, type: shape.type, shape };
  });
}

/** The type that each element stands for. The repeated field of a list or a map has the type of that list or map. */
export function elementTypes(elements: readonly Struct[], settings: LeafSettings): Map<Struct, SqlType> {
  const types = new Map<Struct, SqlType>();
  const add = (node: Node, parent?: SqlType): void => {
    const isWrapper = node.occurs === Repetition.repeated && (parent?.kind === 'list' || parent?.kind === 'map');
    const type = isWrapper ? parent : fieldShape(node, false).type;
    types.set(node.element, type);
    for (const child of node.children) add(child, node.occurs === Repetition.repeated ? undefined : type);
  };
  for (const node of readNodes(elements, settings)) add(node);
  return types;
}

export function leavesOf(shape: Shape): Leaf[] {
  return shape.kind === 'leaf' ? [shape.leaf] : shape.children.flatMap(leavesOf);
}

function listShape(repeated: Node, item: Shape, type: SqlType = listOf(item.type)): Shape {
  return { kind: 'list', type, definition: repeated.definition - 1, children: [item] };
}

/** In a variant, names are the keys of objects, which may be empty or differ only in case. */
function structShape({ children: nodes, definition }: Node, isInVariant: boolean): Shape & { readonly kind: 'struct' } {
  const children = nodes.map((node) => fieldShape(node, isInVariant));
  const fields = nodes.map(({ name }, index) => ({ name, type: children[index].type }));
  const type = structOf(isInVariant ? fields : withDistinctNames(withFieldNames(fields)));
  return { kind: 'struct', type, definition, children };
}

/** The fields of `ROW(1, 2)` have no names, and those in a file must. */
export function withFieldNames(fields: readonly Field[]): Field[] {
  return fields.map(({ name, type }, index) => ({ name: name || `v${index + 1}`, type }));
}

function fieldShape(node: Node, isInVariant: boolean): Shape {
  const value = valueShape(node, isInVariant);
  const shape = node.occurs === Repetition.repeated ? listShape(node, value) : value;
  return { ...shape, fieldId: node.element.number(Element.fieldId) };
}

function valueShape(node: Node, isInVariant: boolean): Shape {
  const { element, name, children, leaf, definition } = node;
  if (leaf) return { kind: 'leaf', type: leaf.type, definition, leaf };
  if (isAnnotated(element, Logical.variant))
    return { kind: 'variant', type: JSON_TYPE, definition, children: [structShape(node, true)] };
  const [repeated] = children;
  if (children.length === 1 && repeated.occurs === Repetition.repeated) {
    const isMap =
      isAnnotated(element, Logical.map, Converted.map) || isAnnotated(element, Logical.map, Converted.mapEntry);
    if (isMap && repeated.children.length === 2) {
      const entry = structShape(repeated, isInVariant);
      return listShape(repeated, entry, mapOf(entry.children[0].type, entry.children[1].type));
    }
    // A map without values is a list of its keys.
    if (isMap || isAnnotated(element, Logical.list, Converted.list)) {
      const [inner] = repeated.children;
      return listShape(
        repeated,
        wrapsItem(repeated, name) ? fieldShape(inner, isInVariant) : valueShape(repeated, isInVariant),
      );
    }
  }
  return structShape(node, isInVariant);
}

/** In older files a list's repeated field is the item itself. The format tells them apart by these rules. */
function wrapsItem({ name, children }: Node, listName: string): boolean {
  if (children.length !== 1 || children[0].occurs === Repetition.repeated) return false;
  return name !== 'array' && name !== `${listName}_tuple`;
}
