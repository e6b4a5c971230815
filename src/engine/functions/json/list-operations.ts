import type { ArgumentType } from '../../../../planner/catalog.js';
import { commonType } from '../../../../planner/coercion.js';
import { QuernError } from '../../../../planner/errors.js';
import {
  BIGINT,
  BOOLEAN,
  DOUBLE,
  decimal,
  elementTypeOf,
  isInteger,
  isNumber,
  JSON_TYPE,
  MAX_PRECISION,
  type SqlType,
  VARCHAR,
} from '../../../../planner/types.js';
import { readBracedList } from '../../../../planner/values/braced-list.js';
import { compareDatums, type Datum, quoteValue } from '../../../../planner/values/index.js';
import { isJson } from '../../../../planner/values/parse.js';
import type { CallSignature, ScalarFunction } from '../definition.js';
import { plain, type Resolver, sharedType, takes } from '../signature.js';
import { datumToJson } from './convert.js';
import { jsonArray, jsonElements, jsonKind } from './document.js';
import { elementReader, listOf } from './lists.js';

// Functions of lists. They also take a plain JSON array, such as a file's list column.

/** It holds any BIGINT, and tells 1 from 1.5. */
const WIDE_DECIMAL = decimal(MAX_PRECISION, 18);

const SHORT_LIST = 32;

type Element = Datum | null;

function piecesOf(json: string): string[] {
  const trimmed = json.trim();
  if (jsonKind(trimmed) === 'array' || trimmed === 'null') return jsonElements(trimmed);
  throw new QuernError('INVALID_VALUE', `${quoteValue(json)} is not a list`);
}

function reader(type: SqlType, { settings }: CallSignature): (json: string) => Element[] {
  const read = elementReader({ returns: type, settings });
  return (json) => piecesOf(json).map((piece) => read(piece));
}

function writer(type: SqlType, { settings }: CallSignature): (elements: readonly Element[]) => string {
  return (elements) => jsonArray(elements.map((element) => datumToJson(element, type, settings.timeZone)));
}

const isList = (argument: ArgumentType | undefined): boolean =>
  argument?.type.kind === 'json' || argument?.type.kind === 'null';
const areEqual = (a: Element, b: Element): boolean => (a === null || b === null ? a === b : compareDatums(a, b) === 0);

/** For elements of an unknown type. It must not round one into a match. */
function widened(type: SqlType): SqlType {
  if (type.kind === 'null') return VARCHAR;
  if (isInteger(type)) return WIDE_DECIMAL;
  return isNumber(type) ? DOUBLE : type;
}

/** A list and a value, which is given the type in which it meets the elements. */
function searching(returns?: SqlType): Resolver {
  return (args) => {
    const [list, value] = args;
    if (args.length !== 2 || list.type.kind !== 'json') return undefined;
    const element = elementTypeOf(list.type);
    const shared = element ? sharedType([{ type: element }, value]) : widened(value.type);
    return shared && { parameters: [list.type, shared], returns: returns ?? list.type };
  };
}

/** `find` is given, for each element, whether it is the value. NULL is found like any other. */
function search(
  names: readonly string[],
  returns: SqlType | undefined,
  find: (matches: boolean[], json: string) => Element,
): ScalarFunction {
  return {
    names,
    signature: searching(returns),
    strict: returns === BOOLEAN,
    evaluate: (call) => {
      const read = reader(call.parameters[1], call);
      return (json: string | null, value: Element) =>
        json === null
          ? null
          : find(
              read(json).map((element) => areEqual(element, value)),
              json,
            );
    },
  };
}

/** The type in which two lists' elements meet. A list of an unknown type follows the other. */
function sharedElement(types: readonly SqlType[]): SqlType | undefined {
  const [first, second] = types.flatMap((type) => elementTypeOf(type) ?? []);
  return second ? commonType(first, second) : first && widened(first);
}

function comparison(names: readonly string[], test: (left: Datum[], right: Datum[]) => boolean): ScalarFunction {
  return {
    names,
    signature: (args) => {
      const isBraced = ({ flexible, literal }: ArgumentType): boolean =>
        Boolean(flexible && readBracedList(literal ?? ''));
      const typed = args.find(({ type }) => elementTypeOf(type))?.type;
      const parameters = args.map((argument) => (typed && isBraced(argument) ? typed : argument.type));
      const fits = args.length === 2 && parameters.every((type) => isList({ type })) && sharedElement(parameters);
      return fits ? { parameters, returns: BOOLEAN } : undefined;
    },
    evaluate: (call) => {
      const read = reader(sharedElement(call.parameters) ?? VARCHAR, call);
      const present = (json: string): Datum[] => read(json).filter((element) => element !== null);
      return (left: string, right: string) => test(present(left), present(right));
    },
  };
}

/** A long list is sorted and searched by halves, so that comparing two does not take the product of their lengths. */
function isIn(list: Datum[]): (value: Datum) => boolean {
  if (list.length <= SHORT_LIST) return (value) => list.some((element) => areEqual(element, value));
  list.sort(compareDatums);
  return (value) => {
    let low = 0;
    for (let count = list.length; count > 1; count -= count >> 1) {
      if (compareDatums(list[low + (count >> 1)], value) <= 0) low += count >> 1;
    }
    return areEqual(list[low], value);
  };
}

function rearranging(
  names: readonly string[],
  options: number,
  arrange: (list: Element[], ...words: string[]) => Element[],
): ScalarFunction {
  return {
    names,
    signature: (args) => {
      const type = args[0]?.type;
      const element = type && elementTypeOf(type);
      // Nested values would be ordered by their text, which puts [10] before [2].
      const fits = element && (element.kind !== 'json' || arrange !== sort);
      return fits ? takes([type, ...Array(options).fill(VARCHAR)], type, 1)(args) : undefined;
    },
    evaluate: (call) => {
      const type = elementTypeOf(call.returns) ?? VARCHAR;
      const [read, write] = [reader(type, call), writer(type, call)];
      return (json: string, ...words: string[]) => write(arrange(read(json), ...words));
    },
  };
}

function sort(list: Element[], direction = 'ASC', nulls?: string): Element[] {
  if (!/^(?:asc|desc)$/i.test(direction) || !/^nulls (?:first|last)$/i.test(nulls ?? 'NULLS LAST')) {
    throw new QuernError(
      'INVALID_VALUE',
      "a list is sorted by 'ASC' or 'DESC', and then 'NULLS FIRST' or 'NULLS LAST'",
    );
  }
  const isDescending = /desc/i.test(direction);
  const values = list.filter((element) => element !== null).sort(compareDatums);
  if (isDescending) values.reverse();
  const absent = list.filter((element) => element === null);
  return (nulls ? /first/i.test(nulls) : isDescending) ? [...absent, ...values] : [...values, ...absent];
}

/** In the order of first appearance, and without NULLs. */
function distinct(list: Element[]): Element[] {
  const sorted = list
    .flatMap((value, place) => (value === null ? [] : { value, place }))
    .sort((a, b) => compareDatums(a.value, b.value));
  const firsts = sorted.filter(({ value }, index) => index === 0 || !areEqual(sorted[index - 1].value, value));
  return firsts.sort((a, b) => a.place - b.place).map(({ value }) => value);
}

/** Both places are included. They count from 1, or from the end if negative. */
function slice<Item>(items: readonly Item[], first: bigint, last: bigint): Item[] {
  const start = first < 0n ? Number(first) : Math.max(0, Number(first) - 1);
  return items.slice(start, last < 0n ? Math.max(0, items.length + Number(last) + 1) : Number(last));
}

const keepingType =
  (...others: SqlType[]): Resolver =>
  (args) =>
    args[0]?.type.kind === 'json' ? takes([args[0].type, ...others], args[0].type)(args) : undefined;

const concatenation: ScalarFunction = {
  names: ['list_concat', 'array_cat', 'array_concat', 'list_cat'],
  signature: (args) => {
    if (args.length !== 2 || !args.every(isList)) return undefined;
    const parameters = args.map(({ type }) => (type.kind === 'null' ? JSON_TYPE : type));
    const elements = args.flatMap(({ type }) =>
      type.kind === 'null' ? [] : { type: elementTypeOf(type) ?? JSON_TYPE },
    );
    return { parameters, returns: listOf(sharedType(elements) ?? JSON_TYPE) };
  },
  strict: false,
  evaluate:
    () =>
    (...lists: (string | null)[]) =>
      lists.every((json) => json === null) ? null : jsonArray(lists.flatMap((json) => piecesOf(json ?? 'null'))),
};

/** The cast to an array type. Its second argument is a NULL of the elements' type. */
const conversion: ScalarFunction = {
  names: ['list_cast'],
  signature: ([list, element]) =>
    element && { parameters: [isList(list) ? JSON_TYPE : VARCHAR, element.type], returns: listOf(element.type) },
  strict: false,
  evaluate: (call) => {
    const [read, write] = [reader(call.parameters[1], call), writer(call.parameters[1], call)];
    return (text: string | null) => {
      if (text === null) return null;
      const json = call.parameters[0].kind === 'json' ? text : (JSON.stringify(readBracedList(text)) ?? text);
      if (!isJson(json))
        throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not a list`, {
          hint: 'write \'{a,b}\' or \'["a", "b"]\'',
        });
      return write(read(json));
    };
  },
};

const SLICE = ['list_slice', 'array_slice'];

/** These must be listed before the overloads for any JSON and for text, with which they tie. */
export const listOperations: readonly ScalarFunction[] = [
  search(['list_contains', 'array_contains', 'list_has', 'array_has', 'contains'], BOOLEAN, (matches) =>
    matches.includes(true),
  ),
  search(['list_position', 'array_position', 'list_indexof'], BIGINT, (matches) =>
    matches.includes(true) ? BigInt(matches.indexOf(true) + 1) : null,
  ),
  search(['array_remove'], undefined, (matches, json) =>
    jsonArray(piecesOf(json).filter((_, index) => !matches[index])),
  ),
  comparison(['&&', 'list_has_any', 'array_has_any'], (left, right) => right.some(isIn(left))),
  comparison(['@>', 'list_has_all', 'array_has_all'], (left, right) => right.every(isIn(left))),
  comparison(['<@'], (left, right) => left.every(isIn(right))),
  rearranging(['list_sort', 'array_sort'], 2, sort),
  rearranging(['list_distinct', 'array_distinct'], 0, distinct),
  plain(['list_reverse', 'array_reverse'], keepingType(), (json: string) => jsonArray(piecesOf(json).reverse())),
  plain(SLICE, keepingType(BIGINT, BIGINT), (json: string, first: bigint, last: bigint) =>
    jsonArray(slice(piecesOf(json), first, last)),
  ),
  plain(SLICE, takes([VARCHAR, BIGINT, BIGINT], VARCHAR), (text: string, first: bigint, last: bigint) =>
    slice([...text], first, last).join(''),
  ),
  plain(
    ['element_at'],
    (args) =>
      args[0]?.type.kind === 'varchar' && isInteger(args[1]?.type ?? VARCHAR)
        ? takes([VARCHAR, BIGINT], VARCHAR)(args)
        : undefined,
    (text: string, place: bigint) => slice([...text], place, place).join(''),
  ),
  concatenation,
  conversion,
];
