import type { ArgumentType } from '../../../../planner/catalog.js';
import { QuernError } from '../../../../planner/errors.js';
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  decimal,
  isInteger,
  isNested,
  isNumber,
  JSON_TYPE,
  MAX_PRECISION,
  type SqlType,
  VARCHAR,
} from '../../../../planner/types.js';
import { type Datum, quoteValue } from '../../../../planner/values/index.js';
import { datumToJson } from '../../../../planner/values/json.js';
import { comparatorOf } from '../comparison-keys.js';
import type { ScalarFunction } from '../definition.js';
import { jsonArray, jsonElements, jsonKind, jsonMembers, jsonObject, jsonToText } from '../json/document.js';
import { jsonToDatum } from '../json/from-json.js';
import { plain, type Resolver, takes } from '../signature.js';
import { APPEND, CONCAT, PREPEND } from './combining.js';
import { CONTAINS, POSITION } from './searching.js';
import { REVERSE, SLICE, sliceItems } from './slicing.js';

// A JSON array is cast to a list wherever one is wanted. These overloads are for the functions where that would not do:
// the name also takes text, strings must lose their quotes, or the result should be JSON again.

type Element = Datum | null;

/** The type in which a value meets JSON's elements. It must not round one into a match. */
export function widened(type: SqlType): SqlType {
  if (type.kind === 'null') return VARCHAR;
  // It holds any BIGINT, and tells 1 from 1.5.
  if (isInteger(type)) return decimal(MAX_PRECISION, 18);
  return isNumber(type) ? DOUBLE : type;
}

const isArray = (json: string): boolean => jsonKind(json.trim()) === 'array';
const isJson = (argument: ArgumentType | undefined): boolean => argument?.type.kind === 'json';

function piecesOf(json: string): string[] {
  if (isArray(json) || json.trim() === 'null') return jsonElements(json.trim());
  throw new QuernError('INVALID_VALUE', `${quoteValue(json)} is not a list`);
}

/** Only for a first argument that is JSON already: a quoted literal is text to these names. */
function onJson(signature: Resolver): Resolver {
  return (args) => (isJson(args[0]) ? signature(args) : undefined);
}

/** A struct or a map converts to JSON by itself, but never to an array. */
function unlessObject(signature: Resolver): Resolver {
  return (args) => (['struct', 'map'].includes(args[0]?.type.kind) ? undefined : signature(args));
}

/** `find` is given, for each element, whether it is the value. */
function search(
  names: readonly string[],
  returns: SqlType,
  find: (matches: boolean[], pieces: string[]) => Element,
): ScalarFunction {
  return {
    names,
    signature: ([list, value]) => {
      const element = list?.type.kind === 'list' ? list.type.element : list?.type;
      return value && element.kind === 'json' ? { parameters: [JSON_TYPE, widened(value.type)], returns } : undefined;
    },
    strict: returns === BOOLEAN,
    evaluate:
      ({ parameters: [, type], settings }) =>
      (json: string | null, value: Element) => {
        if (json === null) return null;
        const pieces = piecesOf(json);
        const matches = pieces.map((piece) => {
          const element = jsonToDatum(piece, type, settings.timeZone, 'cast');
          return element === null || value === null ? element === value : comparatorOf(type)(element, value) === 0;
        });
        return find(matches, pieces);
      },
  };
}

/** The argument at `elementAt`, if any, is one element, and the others are arrays or lists. */
function concatenation(names: readonly string[], elementAt?: number): ScalarFunction {
  return {
    names,
    signature: (args) => {
      const wholes = args.filter((_, index) => index !== elementAt);
      const fits = wholes.some(isJson) && wholes.every(({ type }) => ['json', 'list', 'null'].includes(type.kind));
      if (!fits || (elementAt !== undefined && args.length !== 2)) return undefined;
      return { parameters: args.map(({ type }) => (type.kind === 'null' ? JSON_TYPE : type)), returns: JSON_TYPE };
    },
    strict: false,
    evaluate:
      ({ parameters, settings }) =>
      (...datums: Element[]) => {
        if (elementAt === undefined && datums.every((datum) => datum === null)) return null;
        const documents = datums.map((datum, index) => datumToJson(datum, parameters[index], settings.timeZone));
        return jsonArray(documents.flatMap((json, index) => (index === elementAt ? [json] : piecesOf(json))));
      },
  };
}

/** Whether `||` merges its operands as JSON objects, rather than joining their texts. */
export function areObjects(args: readonly ArgumentType[]): boolean {
  return args.every(({ type }) => ['struct', 'map', 'json'].includes(type.kind));
}

/** As for PostgreSQL's JSONB: two objects merge, and anything else that is not an array counts as one element. */
const operator: ScalarFunction = {
  names: ['||'],
  signature: (args) =>
    areObjects(args) || (args.some(isJson) && args.every(({ type }) => type.kind === 'json' || isNested(type)))
      ? { parameters: args.map(({ type }) => (type.kind === 'list' ? type : JSON_TYPE)), returns: JSON_TYPE }
      : undefined,
  evaluate:
    ({ parameters, settings }) =>
    (...datums: Datum[]) => {
      const documents = datums.map((datum, index) => datumToJson(datum, parameters[index], settings.timeZone));
      if (documents.every((json) => jsonKind(json) === 'object'))
        return jsonObject([...new Map(documents.flatMap((json) => [...jsonMembers(json)]))]);
      return jsonArray(documents.flatMap((json) => (isArray(json) ? jsonElements(json) : [json])));
    },
};

export const FIRST_DIMENSION_ONLY = 'array_length supports only the first dimension';

function countElements(json: string, dimension = 1n): bigint {
  if (dimension !== 1n) throw new QuernError('UNSUPPORTED', FIRST_DIMENSION_ONLY);
  return BigInt(jsonElements(json.trim()).length);
}

/** These must be listed before the overloads for text, with which they tie. */
export const jsonArrayFunctions: readonly ScalarFunction[] = [
  search(CONTAINS, BOOLEAN, (matches) => matches.includes(true)),
  search(POSITION, BIGINT, (matches) => (matches.includes(true) ? BigInt(matches.indexOf(true) + 1) : null)),
  search(['array_remove'], JSON_TYPE, (matches, pieces) => jsonArray(pieces.filter((_, index) => !matches[index]))),
  plain(REVERSE, onJson(takes([JSON_TYPE], JSON_TYPE)), (json: string) => jsonArray(piecesOf(json).reverse())),
  plain(
    SLICE,
    onJson(takes([JSON_TYPE, BIGINT, BIGINT, BIGINT], JSON_TYPE, 3)),
    (json: string, ...places: [bigint, bigint]) => jsonArray(sliceItems(piecesOf(json), ...places)),
  ),
  concatenation(CONCAT),
  concatenation(APPEND, 1),
  concatenation(PREPEND, 0),
  operator,
  plain(['array_length', 'cardinality'], unlessObject(takes([JSON_TYPE, BIGINT], BIGINT, 1)), countElements),
  plain(['len', 'length'], onJson(takes([JSON_TYPE], BIGINT)), (json: string) =>
    isArray(json) ? countElements(json) : BigInt([...json].length),
  ),
  plain(
    ['array_to_string'],
    takes([JSON_TYPE, VARCHAR, VARCHAR], VARCHAR, 2),
    (json: string, separator: string, forNull?: string) =>
      piecesOf(json)
        .flatMap((element) => jsonToText(element) ?? forNull ?? [])
        .join(separator),
  ),
];
