import { QuernError } from '../../../planner/errors.js';
import { throwIfOverdue } from '../../contracts/abort.js';
import type { Check } from '../../wasm/meter.js';

/** How long one call may hold the calling thread before its work moves: more if more would have to be done again. */
const PATIENCE_MILLISECONDS = { least: 50, most: 250 };
/** No signal is heard while the calling thread is held, so there a search that may never end has a limit. */
const RUNAWAY_MILLISECONDS = 2000;

/** Ends work that is holding the calling thread, for its caller to give it to a worker. */
export class TooSlowHere extends QuernError {
  constructor() {
    super('LIMIT_EXCEEDED', 'a function takes too long for the calling thread');
  }
}

/** The check for metered work on the calling thread, where no timer can fire. `patience` is in milliseconds. */
export function callingThreadCheck(
  signal: AbortSignal | undefined,
  mayRunAway: boolean,
  patience: () => number,
): Check {
  return (held, coming) => {
    throwIfOverdue(signal);
    if (held + coming > patience()) throw new TooSlowHere();
    if (!mayRunAway || held <= RUNAWAY_MILLISECONDS) return;
    const message = `a regular expression passed the limit of ${RUNAWAY_MILLISECONDS} ms on the calling thread`;
    throw new QuernError('LIMIT_EXCEEDED', message, {
      hint: 'avoid back-references and look-around, or match against a loaded table',
    });
  };
}

/**
 * One run's use of the calling thread. Work on few rows is done there, but large values can make it slow. The query then
 * starts again, as a heavy one, whose pipelines all get workers to themselves.
 */
export class CallingThread {
  private readonly start = performance.now();
  private canStartAgain = true;

  /** `signal` is the caller's own, which has its deadline. */
  constructor(
    readonly signal: AbortSignal | undefined,
    readonly isHeavy: boolean,
  ) {}

  /** Whether the query has run so long that a worker's start is cheap, and starting again is not. */
  get isLate(): boolean {
    return performance.now() - this.start > PATIENCE_MILLISECONDS.most;
  }

  /** Notes that something was done that must not be done twice. */
  keepRun(): void {
    this.canStartAgain = false;
  }

  checkFor(mayRunAway: boolean): Check {
    const { least, most } = PATIENCE_MILLISECONDS;
    const patience = Math.min(Math.max(performance.now() - this.start, least), most);
    return callingThreadCheck(this.signal, mayRunAway, () => (this.canStartAgain ? patience : Infinity));
  }
}
