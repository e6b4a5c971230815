import { QuernError } from '../../../../planner/errors.js';
import { BIGINT, BOOLEAN, JSON_TYPE, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { readBracedList } from '../../../../planner/values/braced-list.js';
import { type Datum, formatDatum, quoteValue } from '../../../../planner/values/index.js';
import { isJson } from '../../../../planner/values/parse.js';
import type { CastDefinition, ScalarFunction } from '../definition.js';
import { remember } from '../remember.js';
import { ANY, plain, takes, takesMany } from '../signature.js';
import { datumToJson, jsonArgument, jsonToDatum } from './convert.js';
import { jsonArray, jsonElements, jsonKind, jsonMembers, jsonObject, jsonToText, minifyJson } from './document.js';
import { extractJson, type JsonStep, parseJsonPath } from './path.js';

type Finish = (json: string) => Datum | null;

interface Access {
  /** The types of the arguments after the JSON, and what they select. */
  readonly signature: (source: SqlType, returns: SqlType) => ScalarFunction['signature'];
  readonly steps: (...args: never[]) => readonly JsonStep[];
}

const BY_PATH: Access = { signature: (source, returns) => takes([source, VARCHAR], returns), steps: parseJsonPath };
const BY_INDEX: Access = {
  signature: (source, returns) => takes([source, BIGINT], returns),
  steps: (index: bigint) => [Number(index)],
};
const BY_KEYS: Access = {
  signature: (source, returns) => takesMany([source, VARCHAR], returns),
  steps: (...keys: string[]) => keys,
};
const WHOLE: Access = { signature: (source, returns) => takes([source], returns), steps: () => [] };
/** For the operators, a key that starts with a slash is a key, as in PostgreSQL. */
const BY_KEY: Access = { ...BY_PATH, steps: (key: string) => (key[0] === '/' ? [key] : parseJsonPath(key)) };
/** PostgreSQL's call with several keys, or DuckDB's with one path. */
const BY_PATH_OR_KEYS: Access = {
  ...BY_KEYS,
  steps: (...keys: string[]) => (keys.length === 1 ? parseJsonPath(keys[0]) : keys),
};

/** `#>` takes its keys as `'{a,b}'`, or as a list. */
const BY_KEY_LIST: Access = {
  ...BY_PATH,
  steps: remember((list) => {
    const keys =
      isJson(list) && list.trim()[0] === '[' ? jsonElements(list.trim()).map(jsonToText) : readBracedList(list);
    if (keys?.every((key) => key !== null)) return keys;
    throw new QuernError('INVALID_VALUE', `${quoteValue(list)} is not a list of keys`, {
      hint: "write it like '{a,0,b}'",
    });
  }),
};

/** A function of a part of a document, which may be given as JSON or as text. It is `missing` where there is no such part. */
function reading(
  names: readonly string[],
  accesses: readonly Access[],
  returns: SqlType,
  finish: Finish,
  missing: Datum | null = null,
): ScalarFunction[] {
  return accesses.flatMap((access) =>
    [JSON_TYPE, VARCHAR].map((source) =>
      plain(names, access.signature(source, returns), (text: string, ...args: never[]) => {
        const json = extractJson(jsonArgument(text, source), access.steps(...args));
        return json === null ? missing : finish(json);
      }),
    ),
  );
}

function building(
  names: readonly string[],
  required: number,
  build: (values: string[], keys: (string | null)[]) => string,
): ScalarFunction {
  return {
    names,
    signature: takesMany([ANY], JSON_TYPE, required),
    strict: false,
    evaluate:
      ({ parameters, settings: { timeZone } }) =>
      (...datums: (Datum | null)[]) =>
        build(
          datums.map((datum, index) => datumToJson(datum, parameters[index], timeZone)),
          datums.map((datum, index) => (datum === null ? null : formatDatum(datum, parameters[index], timeZone))),
        ),
  };
}

function buildObject(values: readonly string[], texts: readonly (string | null)[]): string {
  const keys = texts.filter((_, index) => index % 2 === 0);
  if (values.length % 2 !== 0 || keys.includes(null)) {
    throw new QuernError('INVALID_VALUE', 'a JSON object takes pairs of a key that is not NULL and a value');
  }
  return jsonObject(keys.map((key, index) => [key as string, values[2 * index + 1]]));
}

const keysOf = (json: string): string => jsonArray([...jsonMembers(json).keys()].map((key) => JSON.stringify(key)));

/** Engines disagree on whether `[1]` is the first element or the second. */
const subscript: ScalarFunction = {
  names: ['element_at'],
  signature: (args) => {
    if (args[0]?.type.kind !== 'json' || args[1]?.type.kind === 'varchar') return undefined;
    throw new QuernError('UNSUPPORTED', 'a numeric subscript is not supported', {
      hint: 'use value -> 0 for the first element of a JSON array',
    });
  },
};

export const jsonFunctions: readonly ScalarFunction[] = [
  ...reading(['->'], [BY_KEY, BY_INDEX], JSON_TYPE, String),
  ...reading(['->>'], [BY_KEY, BY_INDEX], VARCHAR, jsonToText),
  ...reading(['#>'], [BY_KEY_LIST], JSON_TYPE, String),
  ...reading(['#>>'], [BY_KEY_LIST], VARCHAR, jsonToText),
  ...reading(['element_at'], [BY_KEYS], JSON_TYPE, String),
  subscript,
  ...reading(['json_extract', 'json_query'], [BY_PATH, BY_INDEX], JSON_TYPE, String),
  ...reading(['json_extract_string', 'json_value'], [BY_PATH, BY_INDEX], VARCHAR, jsonToText),
  ...reading(['json_extract_path'], [BY_PATH_OR_KEYS], JSON_TYPE, String),
  ...reading(['json_extract_path_text'], [BY_PATH_OR_KEYS], VARCHAR, jsonToText),
  ...reading(['json_exists'], [BY_PATH], BOOLEAN, () => true, false),
  ...reading(['json_array_length'], [WHOLE, BY_PATH], BIGINT, (json) => BigInt(jsonElements(json).length)),
  ...reading(['json_keys'], [WHOLE, BY_PATH], JSON_TYPE, keysOf),
  ...reading(['json_typeof'], [WHOLE, BY_PATH], VARCHAR, jsonKind),
  ...reading(['json'], [WHOLE], JSON_TYPE, minifyJson),
  plain(['json_valid'], takes([VARCHAR], BOOLEAN), isJson),
  { ...building(['to_json', 'row_to_json'], 1, ([value]) => value), signature: takes([ANY], JSON_TYPE), strict: true },
  building(['json_array', 'json_build_array'], 0, jsonArray),
  building(['json_object', 'json_build_object'], 0, buildObject),
];

/** A cast from JSON reads a scalar as text would be read. JSON's null becomes NULL. */
export const jsonCasts: readonly CastDefinition[] = [
  {
    converts: (_, to) => to.kind === 'json',
    evaluate:
      ({ parameters: [from], settings }) =>
      (datum: Datum) =>
        datumToJson(datum, from, settings.timeZone),
  },
  {
    converts: (from, to) => from.kind === 'json' && to.kind !== 'null',
    evaluate:
      ({ returns, settings }) =>
      (json: string) =>
        jsonToDatum(json.trim(), returns, settings.timeZone),
  },
];
