import { setTimeout } from 'node:timers/promises';
import { QuernError } from '../../../planner/errors.js';
import type { Configuration } from '../hadoop/configuration.js';

export interface NetworkPolicy {
  /** How long a server may stay silent. */
  readonly timeoutMilliseconds: number;
  /** How often a failed request is tried again. */
  readonly retries: number;
}

/** The HTTP statuses of a request that is worth another try. */
export const TRANSIENT_STATUSES: readonly number[] = [408, 429, 500, 502, 503, 504];

const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 10_000;
/** A server that asks for a longer pause than this, and than the timeout, is not waited for. */
const USUAL_PATIENCE_MILLISECONDS = 60_000;
const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000 };

export function networkPolicy(configuration: Configuration): NetworkPolicy {
  const [, amount, unit] =
    /^(\d{1,4}(?:\.\d+)?)(ms|s|m)$/.exec(configuration.get('quern.network.timeout') ?? '30s') ?? [];
  if (!Number(amount)) throw new QuernError('INVALID_OPTION', 'quern.network.timeout must be a time such as 30s');
  const retries = configuration.get('quern.network.retries') ?? '5';
  if (!/^\d{1,3}$/.test(retries)) throw new QuernError('INVALID_OPTION', 'quern.network.retries must be a count');
  return { timeoutMilliseconds: Number(amount) * MILLISECONDS[unit], retries: Number(retries) };
}

/** The milliseconds that a `Retry-After` header asks for. It holds seconds or a date. */
export function retryAfterMilliseconds(header = ''): number {
  const milliseconds = /^\s*\d+(?:\.\d+)?\s*$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Math.max(milliseconds, 0) || 0;
}

/** The pause that a server asked for, in one of our failures or in an error of Azure's libraries. */
export function askedPause(error: unknown): number {
  type Answered = { pauseMilliseconds?: number; response?: { headers?: { get?(name: string): string | undefined } } };
  const { pauseMilliseconds, response } = error as Answered;
  return pauseMilliseconds ?? retryAfterMilliseconds(response?.headers?.get?.('retry-after'));
}

/** The longest pause that a server may ask for. */
export function patienceOf({ timeoutMilliseconds }: NetworkPolicy): number {
  return Math.max(timeoutMilliseconds, USUAL_PATIENCE_MILLISECONDS);
}

/** Waits before a retry, counted from 0. The pause doubles each time, and varies so that clients do not return together. */
export async function backOff(retry: number, signal?: AbortSignal, askedMilliseconds = 0): Promise<void> {
  const usual = Math.min(FIRST_PAUSE_MILLISECONDS * 2 ** retry, LONGEST_PAUSE_MILLISECONDS);
  const pause = askedMilliseconds + usual * (0.5 + Math.random() / 2);
  await setTimeout(pause, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

export interface RetryOptions {
  readonly retries: number;
  readonly signal?: AbortSignal;
  /** The longest pause, in milliseconds, that a server may ask for. */
  readonly patience?: number;
  isTransient(error: unknown): boolean;
}

/** `action` is told how many tries came before, any of which may have taken effect. */
export async function withRetries<Result>(
  action: (retry: number) => Promise<Result>,
  { retries, signal, patience = USUAL_PATIENCE_MILLISECONDS, isTransient }: RetryOptions,
): Promise<Result> {
  for (let retry = 0; ; retry++) {
    signal?.throwIfAborted();
    try {
      return await action(retry);
    } catch (error) {
      signal?.throwIfAborted();
      if (retry >= retries || !isTransient(error) || askedPause(error) > patience) throw error;
      await backOff(retry, signal, askedPause(error));
    }
  }
}
