// A row's identity is the index of its file in the upper 32 bits, and its position in that file in the lower.

export const ROWS_PER_FILE = 2 ** 32;

export function fileOfRow(id: bigint): number {
  return Number(id >> 32n);
}

/** Counted from 0, with the rows that are deleted. */
export function positionOfRow(id: bigint): number {
  return Number(BigInt.asUintN(32, id));
}
