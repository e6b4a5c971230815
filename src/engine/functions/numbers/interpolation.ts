import { isFloat, type SqlType } from '../../../../planner/types.js';
import { checkRange, isIntegerBacked } from '../../../../planner/values/index.js';
import type { ScalarFunction } from '../definition.js';

type Stored = number | bigint;
type Point = readonly [x: Stored, y: Stored];

const isContinuous = (type: SqlType): boolean =>
  isFloat(type) || (isIntegerBacked(type) && type.kind !== 'boolean' && type.kind !== 'null');

/** Subtracting first keeps the digits of large integers that lie close together. */
const distance = (from: Stored, to: Stored): number => Number((to as number) - (from as number));

function onLine(x: Stored, [x0, y0]: Point, [x1, y1]: Point, type: SqlType): Stored | null {
  const share = x0 === x1 ? 0 : distance(x0, x) / distance(x0, x1);
  const step = share * distance(y0, y1);
  if (isFloat(type)) return (type.kind === 'real' ? Math.fround : Number)((y0 as number) + step);
  if (!Number.isFinite(step)) return null;
  const y = checkRange(BigInt(y0) + BigInt(Math.round(step)), type);
  return typeof y0 === 'number' ? Number(y) : y;
}

/** What `fill` is planned as. After `x` come the x and y of the two known points before the row, and the two after it. */
export const interpolateGap: ScalarFunction = {
  names: ['interpolate_gap'],
  signature: (args) =>
    args.length === 9 && args.every(({ type }) => isContinuous(type))
      ? { parameters: args.map((_, index) => args[index > 0 && index % 2 === 0 ? 2 : 0].type), returns: args[2].type }
      : undefined,
  strict: false,
  evaluate:
    ({ returns }) =>
    (x: Stored | null, ...coordinates: (Stored | null)[]) => {
      const [farBefore, before, after, farAfter] = [0, 2, 4, 6].map((index) => {
        const point = coordinates.slice(index, index + 2);
        return point.includes(null) ? undefined : (point as unknown as Point);
      });
      const nearest = before ?? after;
      if (x === null || !nearest) return null;
      return onLine(x, nearest, (before ? (after ?? farBefore) : farAfter) ?? nearest, returns);
    },
};
