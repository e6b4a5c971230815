import { choose, coalesce, integerLiteral, isNull, nullOf, textLiteral } from '../../construct.js';
import type { Span } from '../../errors.js';
import type { Expression } from '../../expression.js';
import { someExpression } from '../../traverse.js';
import { type ListType, listOf, type SqlType, type StructType, structOf, VARCHAR } from '../../types.js';
import { parseDatum } from '../../values/index.js';
import { castTo } from '../casts.js';
import type { Binder } from '../context.js';
import { invalidQuery } from '../errors.js';
import { unify } from './conversion.js';
import { callScalar } from './invocation.js';

// Functions that take a list of texts in the place of one value. Each becomes a call for each of the texts.

interface ListCall {
  readonly binder: Binder;
  readonly name: string;
  readonly span: Span;
  readonly texts: readonly string[];
  /** The argument that the function is about. */
  readonly subject: Expression;
  /** The call with a value in the list's place. */
  callWith(value: Expression, name?: string): Expression;
}

/** `strptime(s, ['%d/%m/%Y', '%F'])` takes the first format that fits. */
function firstFormat({ binder, name, span, texts, callWith }: ListCall): Expression {
  const tries = texts.map((format, index) =>
    callWith(textLiteral(format), index < texts.length - 1 ? 'try_strptime' : name),
  );
  return unify(binder, tries, name, span).reduceRight((rest, attempt) => coalesce(attempt, rest));
}

/** The parts as a struct, or with `list_zip` as a list of structs, whose fields the texts name. */
function named(
  { binder, name, span, texts, subject }: ListCall,
  maker: 'row' | 'list_zip',
  parts: Expression[],
): Expression {
  if (texts.includes('') || new Set(texts.map((text) => text.toLowerCase())).size < texts.length)
    throw invalidQuery(`the names that ${name} is given must differ, and cannot be empty`, span);
  const value = callScalar(binder, maker, parts, span);
  const { fields } = (maker === 'row' ? value.type : (value.type as ListType).element) as StructType;
  const struct = structOf(fields.map(({ type }, index) => ({ name: texts[index], type })));
  const type: SqlType = maker === 'row' ? struct : listOf(struct);
  return choose(isNull(subject), nullOf(type), castTo(value, type, span));
}

const groups = ({ texts, callWith }: ListCall): Expression[] =>
  texts.map((_, index) => callWith(integerLiteral(index + 1)));
const fieldsOfTime = (call: ListCall): Expression =>
  named(
    call,
    'row',
    call.texts.map((field) => call.callWith(textLiteral(field))),
  );

/** By the function's name: the list's place among the arguments, and how the call is bound. */
const FORMS = new Map<string, readonly [number, (call: ListCall) => Expression]>([
  ['strptime', [1, firstFormat]],
  ['try_strptime', [1, firstFormat]],
  ['regexp_extract', [2, (call) => named(call, 'row', groups(call))]],
  ['regexp_extract_all', [2, (call) => named(call, 'list_zip', groups(call))]],
  ['date_part', [0, fieldsOfTime]],
  ['datepart', [0, fieldsOfTime]],
]);

/** Gives undefined for any other call. */
export function bindListArgument(
  binder: Binder,
  name: string,
  given: readonly Expression[],
  span: Span,
): Expression | undefined {
  const [place, bind] = FORMS.get(name) ?? [0];
  if (!bind || given.length < 2 || given[place]?.type.kind !== 'list') return undefined;
  const type = listOf(VARCHAR);
  const varies = someExpression(given[place], ({ kind }) => kind === 'column' || kind === 'variable');
  const text = varies ? null : binder.environment.evaluate(castTo(given[place], type, span)).value;
  const texts = text === null ? [] : (parseDatum(text, type) as (string | null)[]);
  if (texts.length === 0 || !texts.every((item) => item !== null))
    throw invalidQuery(`the list that ${name} is given must be a constant, with at least one text and no NULL`, span);
  const args = given.map((argument) => binder.deferred.repeatable(argument));
  const callWith: ListCall['callWith'] = (value, other = name) =>
    callScalar(binder, other, args.with(place, value), span);
  return bind({ binder, name, span, texts, subject: args[place === 0 ? 1 : 0], callWith });
}
