import { QuernError } from '../../../planner/errors.js';
import type { Decoded, Fields } from './protobuf.js';

/** gRPC's codes. */
export const STATUS = { ok: 0, permissionDenied: 7, unavailable: 14, unauthenticated: 16 } as const;

/** Makes calls to Spark Connect's service, with one try for each. */
export interface Transport {
  stream(method: string, requests: readonly Fields[], signal?: AbortSignal): AsyncIterable<Decoded>;
}

/** The server answered, and said that the call failed. */
export class CallFailure extends Error {
  constructor(
    message: string,
    readonly status: number,
    /** A google.rpc.Status. */
    readonly details: Decoded,
  ) {
    super(message);
  }

  /** Spark names the class of an error in its message, as in `[INVALID_HANDLE.SESSION_CLOSED]`. */
  isOfClass(...classes: readonly string[]): boolean {
    return classes.some((name) => this.message.includes(name));
  }
}

/** The connection could not be made, or broke. The server may have got the call. */
export class ConnectionFailure extends QuernError {}
