import { type Field, JSON_TYPE } from '../../../../planner/types.js';
import { damaged, unsupported } from '../../binary/damage.js';
import type { HiveWriter } from '../../binary/hive-writer.js';
import { Converted, Logical, Repetition } from '../codes.js';
import type { Struct } from '../thrift.js';
import { Element, isAnnotated, type LeafType, leafType } from './leaf-types.js';

/** The highest levels at a place in the schema: how many fields down to it may be absent, and how many repeat. */
interface Levels {
  readonly definition: number;
  readonly repetition: number;
}

/** A column as it is stored. Every row group has a chunk of it at `index`. */
export interface Leaf extends LeafType, Levels {
  readonly index: number;
}

/** What a nested value is made of. An entry below a shape's `definition` is a NULL, or a list with no items. */
export type Nesting =
  | { readonly kind: 'leaf'; readonly index: number }
  | { readonly kind: 'optional'; readonly definition: number; readonly value: Nesting }
  | { readonly kind: 'struct'; readonly names: readonly string[]; readonly members: readonly Nesting[] }
  | { readonly kind: 'entry'; readonly key: Nesting; readonly value: Nesting }
  | ({ readonly kind: 'list'; readonly item: Nesting } & Levels);

export interface ParquetColumn extends Field {
  readonly leaves: readonly Leaf[];
  /** Absent if the column is its one leaf. */
  readonly shape?: Nesting;
  /** A type in it that cannot be read. Other columns still can. */
  readonly unsupported?: string;
}

interface Node extends Levels {
  readonly element: Struct;
  readonly name: string;
  readonly occurs: number;
  readonly children: readonly Node[];
  readonly leaf?: Leaf;
}

const MAX_DEPTH = 200;

/** The footer lists the schema's tree depth first. */
export function readSchema(elements: readonly Struct[], binaryAsString: boolean, writer: HiveWriter): ParquetColumn[] {
  let position = 1;
  let leafCount = 0;
  const readChildren = (parent: Struct | undefined, above: Levels, depth: number): Node[] => {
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
      const below = readChildren(element, levels, depth + 1);
      const leaf =
        below.length > 0 ? undefined : { ...leafType(element, binaryAsString, writer), ...levels, index: leafCount++ };
      children.push({ element, name, occurs, children: below, leaf, ...levels });
    }
    return children;
  };
  const nodes = readChildren(elements[0], { definition: 0, repetition: 0 }, 0);
  if (position !== elements.length) throw damaged('its schema is damaged');
  return nodes.map(toColumn);
}

function descendants(node: Node): Node[] {
  return [node, ...node.children.flatMap(descendants)];
}

function toColumn(node: Node): ParquetColumn {
  const { name, leaf } = node;
  if (leaf && node.repetition === 0) return { name, type: leaf.type, leaves: [leaf] };
  const nodes = descendants(node);
  return {
    name,
    type: JSON_TYPE,
    leaves: nodes.flatMap((below) => below.leaf ?? []),
    shape: fieldShape(node),
    unsupported: nodes.some(({ element }) => isAnnotated(element, Logical.variant)) ? 'the VARIANT type' : undefined,
  };
}

function listOf({ definition, repetition }: Node, item: Nesting): Nesting {
  return { kind: 'list', definition, repetition, item };
}

function fieldShape(node: Node): Nesting {
  const value = valueShape(node);
  if (node.occurs === Repetition.repeated) return listOf(node, value);
  return node.occurs === Repetition.optional ? { kind: 'optional', definition: node.definition, value } : value;
}

function valueShape({ element, name, children, leaf }: Node): Nesting {
  if (leaf) return { kind: 'leaf', index: leaf.index };
  const [repeated] = children;
  if (children.length === 1 && repeated.occurs === Repetition.repeated) {
    const isMap =
      isAnnotated(element, Logical.map, Converted.map) || isAnnotated(element, Logical.map, Converted.mapEntry);
    if (isMap && repeated.children.length === 2) {
      const [key, value] = repeated.children.map(fieldShape);
      return listOf(repeated, { kind: 'entry', key, value });
    }
    // A map without values is a list of its keys.
    if (isMap || isAnnotated(element, Logical.list, Converted.list)) {
      return listOf(repeated, wrapsItem(repeated, name) ? fieldShape(repeated.children[0]) : valueShape(repeated));
    }
  }
  return { kind: 'struct', names: children.map((child) => child.name), members: children.map(fieldShape) };
}

/** In older files a list's repeated field is the item itself. The format tells them apart by these rules. */
function wrapsItem({ name, children }: Node, listName: string): boolean {
  if (children.length !== 1 || children[0].occurs === Repetition.repeated) return false;
  return name !== 'array' && name !== `${listName}_tuple`;
}
