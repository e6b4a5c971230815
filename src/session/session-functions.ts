import { QuernError } from '../../planner/errors.js';
import type { Invocation } from '../../planner/expression.js';
import { splitName } from '../../planner/parse/index.js';
import type * as syntax from '../../planner/parse/syntax.js';
import { BIGINT, BOOLEAN, type SqlType, VARCHAR } from '../../planner/types.js';
import type { Datum } from '../../planner/values/datum.js';
import type { ObjectOf } from '../catalog/objects.js';
import type { Sequence, SequenceUser } from '../catalog/sequences.js';
import type { Session, StatementContext } from './context.js';

/* Functions that read or change the session. Like a user's, they run on the calling thread. */

interface SequenceFunction {
  /** For each overload, the types after the sequence's name. */
  readonly overloads: readonly (readonly SqlType[])[];
  readonly changes: boolean;
  apply(sequence: Sequence, ...args: (Datum | null)[]): bigint;
}

const SEQUENCE_FUNCTIONS: ReadonlyMap<string, SequenceFunction> = new Map<string, SequenceFunction>([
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

/** The string that names the sequence, if this is a call on one. */
export function sequenceArgument({ name, arguments: [first] }: syntax.Call): syntax.Literal | undefined {
  return SEQUENCE_FUNCTIONS.has(name) && first?.kind === 'literal' ? first : undefined;
}

export function addSessionFunctions({ engine: { functions }, catalog: { sequences } }: Session): void {
  functions.addScalar('version', [], VARCHAR, () => () => `v${process.env.QUERN_VERSION ?? '0.0.0-unbuilt'}`);
  for (const [name, { overloads, apply }] of SEQUENCE_FUNCTIONS) {
    const body = (handle: Datum | null, ...args: (Datum | null)[]): bigint =>
      apply(sequences.byHandle.get(handle as string) as Sequence, ...args);
    for (const rest of overloads) functions.addScalar(name, [VARCHAR, ...rest], BIGINT, () => body, { volatile: true });
  }
}

/** Checks a bound call, if it is on a sequence, and gives its arguments with the sequence's handle for its name. */
export function noteSequenceCall(
  { readOnly, catalog }: StatementContext,
  user: SequenceUser,
  call: Invocation,
): Invocation['args'] | undefined {
  const { name, overload, args, span } = call;
  const definition = SEQUENCE_FUNCTIONS.get(name);
  // A user's function of the same name comes after these overloads.
  if (!definition || overload >= definition.overloads.length) return undefined;
  if (readOnly && definition.changes) {
    throw new QuernError('NOT_ALLOWED', `readOnly does not allow ${name}, which changes a sequence`, { span });
  }
  const [written] = args;
  if (written.kind !== 'literal') {
    throw new QuernError('INVALID_QUERY', `${name} takes a sequence's name, as a constant`, { span });
  }
  if (written.value === null) return undefined;
  const object = catalog.find('sequence', { path: splitName(written.value) });
  if (!object) throw new QuernError('UNKNOWN_TABLE', `unknown sequence "${written.value}"`, { span });
  if (definition.changes && catalog.transaction?.isReadOnly) {
    throw new QuernError('NOT_ALLOWED', `the transaction is READ ONLY, and ${name} changes a sequence`, { span });
  }
  const sequence = catalog.shared.sequences.counterOf(object);
  if (object.place === 'folder') {
    const latest = catalog.shared.version.counterpart(object) as ObjectOf<'sequence'> | undefined;
    sequence.catchUp((latest?.definition.id === object.definition.id ? latest : object).definition);
    if (definition.changes) catalog.draws.add(object, sequence);
  }
  user.use(sequence);
  return args.with(0, { ...written, value: sequence.handle });
}
