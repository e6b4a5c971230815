export const GROUP = 0o070;
export const OTHERS = 0o007;

/** For a file that gets another group than the mode was meant for. That group gets no more than others do. */
export function withoutGroupRights(mode: number): number {
  return (mode & ~GROUP) | (mode & (mode << 3) & GROUP);
}
