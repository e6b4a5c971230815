import { QuernError, type Span } from '../../planner/errors.js';
import type { Invocation } from '../../planner/expression.js';
import { splitName } from '../../planner/parse/index.js';
import { BIGINT, BOOLEAN, type SqlType, VARCHAR } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import { unqualified } from '../catalog/names.js';
import type { Sequence, SequenceUser } from '../catalog/sequences.js';
import type { Session, StatementContext } from './context.js';

/* Functions that read or change the session. Like a user's, they run on the calling thread. */

interface SequenceFunction {
  /** For each overload, the types after the sequence's name. */
  readonly overloads: readonly (readonly SqlType[])[];
  readonly changes: boolean;
  apply(sequence: Sequence, ...args: (Datum | null)[]): bigint;
}

export const SEQUENCE_FUNCTIONS: ReadonlyMap<string, SequenceFunction> = new Map<string, SequenceFunction>([
  ['nextval', { overloads: [[]], changes: true, apply: (sequence) => sequence.next() }],
  ['currval', { overloads: [[]], changes: false, apply: (sequence) => sequence.current() }],
  [
    'setval',
    {
      overloads: [[BIGINT], [BIGINT, BOOLEAN]],
      changes: true,
      apply: (sequence, value, isGiven = true) => sequence.set(value as bigint, Boolean(isGiven)),
    },
  ],
]);

/** The name of the sequence that a string such as `main."Ids"` means. */
export function sequenceName(text: string, span?: Span): string {
  return unqualified(splitName(text), span);
}

export function addSessionFunctions({ engine: { functions }, catalog: { sequences } }: Session): void {
  functions.addScalar('version', [], VARCHAR, () => () => `v${process.env.QUERN_VERSION ?? '0.0.0-unbuilt'}`);
  for (const [name, { overloads, apply }] of SEQUENCE_FUNCTIONS) {
    // Nearly every row names the sequence that the row before it named.
    let last: { readonly written: Datum | null; readonly text: string } | undefined;
    const body = (written: Datum | null, ...args: (Datum | null)[]): bigint => {
      if (last?.written !== written) last = { written, text: sequenceName(written as string) };
      return apply(sequences.get(last), ...args);
    };
    for (const rest of overloads) functions.addScalar(name, [VARCHAR, ...rest], BIGINT, () => body, { volatile: true });
  }
}

/** Checks a bound call, if it is on a sequence, and notes that the statement uses that sequence. */
export function noteSequenceCall({ readOnly }: StatementContext, user: SequenceUser, call: Invocation): void {
  const { name, overload, args, span } = call;
  const definition = SEQUENCE_FUNCTIONS.get(name);
  // A user's function of the same name comes after these overloads.
  if (!definition || overload >= definition.overloads.length) return;
  if (readOnly && definition.changes) {
    throw new QuernError('NOT_ALLOWED', `readOnly does not allow ${name}, which changes a sequence`, { span });
  }
  const [written] = args;
  if (written.kind !== 'literal') {
    throw new QuernError('INVALID_QUERY', `${name} takes a sequence's name, as a constant`, { span });
  }
  if (written.value !== null) user.use({ text: sequenceName(written.value, span), span });
}
