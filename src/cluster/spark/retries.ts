import { backOff } from '../../filesystems/remote/retry.js';
import { CallFailure, ConnectionFailure, STATUS } from './transport.js';

/** As many as Spark's own clients make. Their pauses add up to over a minute here. */
const MAX_RETRIES = 15;
/** An address that has never answered is more likely wrong than down. */
const FIRST_CONTACT_MILLISECONDS = 1000;
const LONGEST_ASKED_MILLISECONDS = 600_000;

/** The pause that a google.rpc.RetryInfo among the failure's details asks for. */
function askedMilliseconds({ details }: CallFailure): number | undefined {
  const info = details.messages(3).find((detail) => detail.text(1).endsWith('/google.rpc.RetryInfo'));
  const delay = info?.message(2).message(1);
  return delay && Math.min(delay.number(1) * 1000 + delay.number(2) / 1e6, LONGEST_ASKED_MILLISECONDS);
}

/** The failures that Spark's own clients try again. They say nothing about the work that the call was for. */
export function isTransient(error: unknown): boolean {
  if (!(error instanceof CallFailure)) return error instanceof ConnectionFailure;
  return (
    error.status === STATUS.unavailable ||
    error.isOfClass('INVALID_CURSOR.DISCONNECTED') ||
    askedMilliseconds(error) !== undefined
  );
}

/** Counts the failures in a row of one call, and spaces its tries. */
export class Retries {
  private failures = 0;
  private readonly started = performance.now();

  constructor(
    private readonly signal?: AbortSignal,
    private readonly isFirstContact = false,
  ) {}

  /** Waits until the next try is due, or throws the error if there have been enough. */
  async pauseAfter(error: unknown): Promise<void> {
    const { signal } = this;
    signal?.throwIfAborted();
    const isAbsent = this.isFirstContact && error instanceof ConnectionFailure && this.failures > 0;
    if (isAbsent && performance.now() - this.started > FIRST_CONTACT_MILLISECONDS) throw error;
    if (this.failures === MAX_RETRIES) throw error;
    const asked = error instanceof CallFailure ? askedMilliseconds(error) : undefined;
    await backOff(this.failures++, signal, asked);
  }

  reset(): void {
    this.failures = 0;
  }
}
