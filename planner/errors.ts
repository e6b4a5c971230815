/** Stable names for what went wrong. Programs may switch on them, so a code is never renamed. */
export type ErrorCode =
  | 'SYNTAX_ERROR'
  | 'UNSUPPORTED'
  | 'UNKNOWN_TABLE'
  | 'UNKNOWN_COLUMN'
  | 'UNKNOWN_FUNCTION'
  | 'AMBIGUOUS_NAME'
  | 'ALREADY_EXISTS'
  | 'TYPE_MISMATCH'
  | 'INVALID_QUERY'
  | 'INVALID_PARAMETER'
  | 'INVALID_OPTION'
  | 'INVALID_VALUE'
  | 'DIVISION_BY_ZERO'
  | 'OVERFLOW'
  | 'CARDINALITY_VIOLATION'
  | 'CONSTRAINT_VIOLATION'
  | 'CONFLICT'
  | 'TRANSACTION_FAILED'
  | 'USER_ERROR'
  | 'FILE_NOT_FOUND'
  | 'BAD_DATA'
  | 'IO_ERROR'
  | 'OUT_OF_MEMORY'
  | 'LIMIT_EXCEEDED'
  | 'NOT_ALLOWED'
  | 'CANCELLED'
  | 'TIMEOUT'
  | 'SESSION_CLOSED'
  | 'INTERNAL';

/** Whether one value causes the error, and not the query, a file or a limit. `try()` gives NULL for these. */
export function isValueError(code: ErrorCode): boolean {
  return code === 'INVALID_VALUE' || code === 'OVERFLOW' || code === 'DIVISION_BY_ZERO' || code === 'USER_ERROR';
}

/** A stretch of SQL text, as UTF-16 offsets into the whole script. `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface ErrorDetails {
  /** The place in the SQL text. The session turns it into `line` and `column`. */
  readonly span?: Span;
  /** The way out, such as "did you mean l_shipdate?". */
  readonly hint?: string;
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** Plain facts for the code that handles the error, such as the type that an inferred column must widen to. */
  readonly data?: Readonly<Record<string, unknown>>;
  readonly cause?: unknown;
}

export class QuernError extends Error {
  override readonly name = 'QuernError';
  readonly code: ErrorCode;
  span?: Span;
  hint?: string;
  file?: string;
  /** Counted from 1, in `file` if there is one and otherwise in the SQL text. */
  line?: number;
  column?: number;
  data?: Readonly<Record<string, unknown>>;

  constructor(code: ErrorCode, message: string, { cause, ...details }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, details);
  }
}

/** Marks a state that only a mistake in Quern can reach. */
export function internalError(message: string): QuernError {
  return new QuernError('INTERNAL', `internal error: ${message}`);
}

export function sessionClosed(): QuernError {
  return new QuernError('SESSION_CLOSED', 'the session is closed');
}
