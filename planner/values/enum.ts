import type { EnumType } from '../types.js';

const positions = new WeakMap<EnumType, ReadonlyMap<string, number>>();

/** The value that has this label, if any has. */
export function positionOf(type: EnumType, label: string): number | undefined {
  let known = positions.get(type);
  if (!known) {
    known = new Map(type.labels.map((text, position) => [text, position]));
    positions.set(type, known);
  }
  return known.get(label);
}
