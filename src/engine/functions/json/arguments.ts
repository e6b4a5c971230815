import { isNested, JSON_TYPE, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { type Datum, parseDatum } from '../../../../planner/values/index.js';
import type { ScalarFunction } from '../definition.js';
import type { Resolver } from '../signature.js';

/** The document in an argument. Text must be checked first, which a JSON value already was. */
export function jsonArgument(text: string, type: SqlType): string {
  return (type.kind === 'json' ? text : (parseDatum(text, JSON_TYPE) as string)).trim();
}

/** Each argument is JSON, a nested value, or text that is valid JSON. */
export function takesDocuments(count: number, returns: SqlType): Resolver {
  return (args) =>
    args.length === count
      ? { parameters: args.map(({ type }) => (type.kind === 'varchar' ? VARCHAR : JSON_TYPE)), returns }
      : undefined;
}

export function onDocuments(
  names: readonly string[],
  count: number,
  returns: SqlType,
  body: (...documents: string[]) => Datum | null,
  emit?: ScalarFunction['emit'],
): ScalarFunction {
  return {
    names,
    emit,
    signature: takesDocuments(count, returns),
    evaluate:
      ({ parameters }) =>
      (...texts: string[]) =>
        body(...texts.map((text, index) => jsonArgument(text, parameters[index]))),
  };
}

/** Nested arguments are cast to JSON first, so that those from a JSON file are taken as it has them. */
export function withNestedAsJson(resolver: Resolver): Resolver {
  return (args) => resolver(args.map((argument) => (isNested(argument.type) ? { type: JSON_TYPE } : argument)));
}
