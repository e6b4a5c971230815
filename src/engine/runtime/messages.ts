import { type ErrorCode, type ErrorDetails, QuernError } from '../../../planner/errors.js';
import type { Delivery, Report, Task } from './task.js';

export interface WorkerData {
  readonly memory: WebAssembly.Memory;
  readonly guardWord: Int32Array;
}

export interface Request {
  readonly id: number;
  readonly task: Task;
  readonly thread: number;
}

interface PackedError {
  readonly code: ErrorCode;
  readonly message: string;
  readonly details: ErrorDetails;
}

export type Reply =
  | { readonly id: number; readonly kind: 'delivery'; readonly delivery: Delivery | Report }
  | { readonly id: number; readonly kind: 'done' }
  | { readonly id: number; readonly kind: 'failed'; readonly morsel: number; readonly error: PackedError };

/** Cloning an Error would drop its class and its fields. */
export function packError(error: unknown): PackedError {
  if (error instanceof QuernError) {
    const { code, message, span, hint, file, line, column, data, cause } = error;
    const details = { span, hint, file, line, column, data, cause: cause instanceof Error ? cause : undefined };
    return { code, message, details };
  }
  const cause = error instanceof Error ? error : new Error(String(error));
  return { code: 'INTERNAL', message: `internal error: ${cause.message}`, details: { cause } };
}

export function unpackError({ code, message, details }: PackedError): QuernError {
  return new QuernError(
    code,
    message,
    Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined)),
  );
}
