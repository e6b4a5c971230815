import { QuernError } from '../../../../planner/errors.js';
import { isNested, isNumber, JSON_TYPE, type NestedType, type SqlType, typeName } from '../../../../planner/types.js';
import {
  type Datum,
  formatDatum,
  formatIso,
  type NestedDatum,
  parseDatum,
  quoteValue,
} from '../../../../planner/values/index.js';
import { checkMapKeys } from '../../../../planner/values/map-keys.js';
import { jsonArray, jsonElements, jsonKind, jsonMembers, jsonObject, jsonToText } from './document.js';

/** Numbers keep all their digits. JSON has no NaN or infinity, so those become strings, as in PostgreSQL. */
export function datumToJson(datum: Datum | null, type: SqlType, timeZone: string): string {
  if (datum === null) return 'null';
  if (type.kind === 'json') return (datum as string).trim();
  if (isNested(type)) return nestedToJson(datum as NestedDatum, type, timeZone);
  const isBare = type.kind === 'boolean' || (isNumber(type) && Number.isFinite(Number(datum)));
  return isBare ? formatDatum(datum, type) : JSON.stringify(formatIso(datum, type, timeZone));
}

/** A struct without names is an array. A map's keys become text. */
function nestedToJson(datum: NestedDatum, type: NestedType, timeZone: string): string {
  if (type.kind === 'list') return jsonArray(datum.map((element) => datumToJson(element, type.element, timeZone)));
  if (type.kind === 'map') {
    return jsonObject(
      (datum as NestedDatum[]).map(([key, value]) => [
        formatDatum(key as Datum, type.key, timeZone),
        datumToJson(value, type.value, timeZone),
      ]),
    );
  }
  const values = type.fields.map((field, index) => datumToJson(datum[index], field.type, timeZone));
  return type.fields[0].name === ''
    ? jsonArray(values)
    : jsonObject(values.map((value, index) => [type.fields[index].name, value]));
}

/** What a cast from JSON gives. A scalar is read as text would be, and JSON's null is NULL. */
export function jsonToDatum(json: string, type: SqlType, timeZone: string): Datum | null {
  const text = jsonToText(json);
  if (text === null) return null;
  if (!isNested(type)) return type.kind === 'json' ? json : parseDatum(text, type, timeZone);
  const isArray = type.kind === 'list' || (type.kind === 'struct' && type.fields[0].name === '');
  if (jsonKind(json) !== (isArray ? 'array' : 'object'))
    throw new QuernError('INVALID_VALUE', `${quoteValue(json)} is not a valid ${typeName(type)}`);
  if (type.kind === 'list') return jsonElements(json).map((element) => jsonToDatum(element, type.element, timeZone));
  if (type.kind === 'map') {
    const entries = [...jsonMembers(json)];
    return checkMapKeys(
      entries.map(([key, value]) => [parseDatum(key, type.key, timeZone), jsonToDatum(value, type.value, timeZone)]),
    );
  }
  const members = isArray
    ? undefined
    : new Map([...jsonMembers(json)].map(([key, value]) => [key.toLowerCase(), value]));
  const elements = isArray ? jsonElements(json) : [];
  return type.fields.map((field, index) =>
    jsonToDatum(members?.get(field.name.toLowerCase()) ?? elements[index] ?? 'null', field.type, timeZone),
  );
}

/** The document in an argument. Text must be checked first, which a JSON value already was. */
export function jsonArgument(text: string, type: SqlType): string {
  return (type.kind === 'json' ? text : (parseDatum(text, JSON_TYPE) as string)).trim();
}
