// A function that is at work cannot hear an event. So work whose size depends on a value is metered: it says how much it
// is about to do, in units of roughly a nanosecond, and about once a millisecond a check runs, which may throw to end it.
// The kernels keep a count of their own (`kernels/shared/meter.ts`), and call `checkpoint` when it runs out.

const UNITS_PER_MILLISECOND = 1e6;

/** It is told, in milliseconds, how long the work has held the thread, and about how long its next part will take. */
export type Check = (held: number, coming: number) => void;

let credit = UNITS_PER_MILLISECOND;
let check: Check | undefined;
/** When the work's first checkpoint was. Short work has none, and never reads the clock. */
let since: number | undefined;

export function spend(units: number): void {
  credit -= units;
  if (credit < 0) checkpoint(units);
}

export function checkpoint(units: number): void {
  credit = UNITS_PER_MILLISECOND;
  if (!check) return;
  const now = performance.now();
  since ??= now;
  check(now - since, units / UNITS_PER_MILLISECOND);
}

/** Runs work under a check. It can nest, since a user's function may start a query. */
export function metered<Result>(itsCheck: Check, work: () => Result): Result {
  const outerCheck = check;
  const outerSince = since;
  check = itsCheck;
  since = undefined;
  credit = UNITS_PER_MILLISECOND;
  try {
    return work();
  } finally {
    check = outerCheck;
    since = outerSince;
  }
}

let canBeEnded = false;

/** Runs work on a thread that will be ended if it does not stop. */
export function endable<Result>(work: () => Result): Result {
  canBeEnded = true;
  try {
    return work();
  } finally {
    canBeEnded = false;
  }
}

/** Whether the work in hand may do without the meter. */
export function isEndable(): boolean {
  return canBeEnded;
}
