import { QuernError } from '../../../../planner/errors.js';
import { BOOLEAN, isNested, isNumber, JSON_TYPE, VARCHAR } from '../../../../planner/types.js';
import { type Datum, formatDatum } from '../../../../planner/values/index.js';
import { datumToJson } from '../../../../planner/values/json.js';
import { isJson } from '../../../../planner/values/parse.js';
import { choose } from '../../codegen/branches.js';
import { booleanValue, type TextValue } from '../../codegen/value.js';
import type { CastDefinition, Implementation, ScalarFunction } from '../definition.js';
import { ANY, plain, takes, takesMany } from '../signature.js';
import { fromText, readText } from '../text/casts.js';
import { jsonArgument, onDocuments, takesDocuments, withNestedAsJson } from './arguments.js';
import { jsonArray, jsonObject } from './document.js';
import { jsonEdits } from './editing.js';
import { jsonToDatum, type Strictness } from './from-json.js';
import { checkJson } from './inline-documents.js';
import { emitAsNested } from './inline-nested.js';
import { emitAsJson, emitBuilt } from './inline-spelling.js';
import { jsonReadings } from './reading.js';
import { jsonStructure } from './structure.js';

function building(
  names: readonly string[],
  required: number,
  build: (values: string[], keys: (string | null)[]) => string,
): ScalarFunction {
  return {
    names,
    signature: withNestedAsJson(takesMany([ANY], JSON_TYPE, required)),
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

function fromJson(strictness: Strictness): NonNullable<Implementation['evaluate']> {
  return ({ parameters: [source], returns, settings }) =>
    (text: string | null) =>
      text === null ? null : jsonToDatum(jsonArgument(text, source), returns, settings.timeZone, strictness);
}

/** The binder turns the structure into a NULL of the type that it describes. */
function transforming(names: readonly string[], strictness: Strictness): ScalarFunction {
  return {
    names,
    signature: ([json, target]) => {
      const types = target && takesDocuments(1, target.type)([json]);
      return types && { ...types, parameters: [...types.parameters, target.type] };
    },
    strict: false,
    emit: emitAsNested(strictness),
    evaluate: fromJson(strictness),
  };
}

const emitValid: Implementation['emit'] = ({ site, args, fallback }) => {
  const verdict = checkJson(site, args[0] as TextValue);
  return choose(site, BOOLEAN, verdict.lt(0), fallback, () => booleanValue(verdict));
};

export const jsonFunctions: readonly ScalarFunction[] = [
  ...jsonReadings,
  ...jsonEdits,
  transforming(['from_json', 'json_transform'], 'lenient'),
  transforming(['from_json_strict', 'json_transform_strict'], 'strict'),
  onDocuments(['json_structure'], 1, JSON_TYPE, (json) => jsonStructure([json])),
  ...[VARCHAR, JSON_TYPE].map((source) => ({
    ...plain(['json_valid'], takes([source], BOOLEAN), isJson),
    emit: emitValid,
  })),
  {
    ...building(['to_json', 'row_to_json', 'array_to_json', 'json_quote'], 1, ([value]) => value),
    signature: withNestedAsJson(takes([ANY], JSON_TYPE)),
    strict: true,
    emit: emitAsJson,
  },
  { ...building(['json_array', 'json_build_array'], 0, jsonArray), emit: emitBuilt('array') },
  { ...building(['json_object', 'json_build_object'], 0, buildObject), emit: emitBuilt('object') },
];

/** A plainly written number is the same as JSON and as text. */
function emitCast(strictness: Strictness): Implementation['emit'] {
  return (call) => (isNumber(call.returns) ? readText(call, call.fallback) : emitAsNested(strictness)(call));
}

export const jsonCasts: readonly CastDefinition[] = [
  // The text of a nested value is often JSON too, as `[1, 2]` is, and then means the same.
  {
    ...fromText,
    converts: (from, to) => from.kind === 'varchar' && isNested(to),
    emit: emitAsNested('cast'),
    emitLenient: emitAsNested('cast'),
  },
  {
    converts: (_, to) => to.kind === 'json',
    emit: emitAsJson,
    evaluate:
      ({ parameters: [from], settings }) =>
      (datum: Datum) =>
        datumToJson(datum, from, settings.timeZone),
  },
  {
    converts: (from, to) => from.kind === 'json' && to.kind !== 'null',
    emit: emitCast('cast'),
    emitLenient: emitCast('lenient'),
    evaluate: fromJson('cast'),
    evaluateLenient: fromJson('lenient'),
  },
];
