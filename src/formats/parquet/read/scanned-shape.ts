import { type Path, pathsInto, WHOLE } from '../../../../planner/paths.js';
import type { SqlType } from '../../../../planner/types.js';
import { ABSENT_LAYOUT, type ColumnLayout, plainLayout } from '../../../columns/batch.js';
import type { Leaf, Shape } from '../footer/schema.js';
import type { TableDictionary } from './table-dictionary.js';

export interface LeafScan {
  readonly leaf: Leaf;
  readonly layout: ColumnLayout;
  readonly dictionary?: TableDictionary;
}

/** A column's shape, cut down to the parts that a scan reads, with the layout that each is given in. */
export type ScannedShape =
  | { readonly kind: 'absent'; readonly layout: ColumnLayout }
  | ({ readonly kind: 'leaf' } & LeafScan)
  | {
      readonly kind: 'struct' | 'list' | 'variant';
      readonly type: SqlType;
      readonly definition: number;
      readonly layout: ColumnLayout;
      readonly children: readonly ScannedShape[];
    };

export function scannedLeaves(shape: ScannedShape): LeafScan[] {
  if (shape.kind === 'absent') return [];
  return shape.kind === 'leaf' ? [shape] : shape.children.flatMap(scannedLeaves);
}

/**
 * `scanLeaf` chooses a leaf's layout. `slotDefinition` is the level of the nearest list's elements: what is defined by
 * that level alone is never NULL.
 */
export async function scanShape(
  shape: Shape,
  paths: readonly Path[],
  scanLeaf: (leaf: Leaf) => LeafScan | Promise<LeafScan>,
  slotDefinition = 0,
): Promise<ScannedShape> {
  if (paths.length === 0) return { kind: 'absent', layout: ABSENT_LAYOUT };
  const nullable = shape.definition > slotDefinition;
  if (shape.kind === 'leaf') {
    const scan = await scanLeaf(shape.leaf);
    const layout = { ...scan.layout, nullable: nullable && scan.layout.nullable, hasParentNulls: true };
    return { ...scan, kind: 'leaf', layout };
  }
  const { kind, type, definition } = shape;
  if (kind === 'variant') {
    const plain = (leaf: Leaf): LeafScan => ({ leaf, layout: plainLayout(leaf.type) });
    const stored = await scanShape(shape.children[0], WHOLE, plain, slotDefinition);
    return { kind, type, definition, layout: plainLayout(type), children: [stored] };
  }
  const children: ScannedShape[] = [];
  const below = kind === 'list' ? definition + 1 : slotDefinition;
  for (const [index, child] of shape.children.entries())
    children.push(await scanShape(child, pathsInto(paths, index), scanLeaf, below));
  const layout = { encoding: kind, nullable, children: children.map((child) => child.layout) };
  return { kind, type, definition, layout, children };
}
