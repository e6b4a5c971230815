import { QuernError } from '../planner/errors.js';

export const MAX_SCALE = 100_000;

/** How many of each thing a scale factor asks for. */
export interface Scale {
  readonly suppliers: number;
  readonly customers: number;
  readonly parts: number;
  readonly orders: number;
  /** The orders that one refresh set adds, and that it deletes. */
  readonly refreshOrders: number;
  readonly clerks: number;
  /** Whether foreign keys come from a 64-bit stream, because a 31-bit one could not reach them all. */
  readonly wideKeys: boolean;
}

/** Scales count in thousandths. Below 1 they are cut off as dbgen cuts them, which leaves one row below 0.001. */
export function resolveScale(factor: number): Scale {
  if (!(factor > 0 && factor <= MAX_SCALE)) {
    throw new QuernError('INVALID_OPTION', `the TPC-H scale must be above 0 and at most ${MAX_SCALE}, not ${factor}`);
  }
  const thousandths = factor < 1 ? Math.trunc(1000 * factor) : Math.round(1000 * factor);
  return {
    suppliers: Math.max(1, 10 * thousandths),
    customers: Math.max(1, 150 * thousandths),
    parts: Math.max(1, 200 * thousandths),
    orders: Math.max(1, 1500 * thousandths),
    refreshOrders: 10 * Math.floor((1500 * thousandths) / 10_000),
    clerks: Math.max(1000, thousandths),
    wideKeys: factor >= 30_000,
  };
}
