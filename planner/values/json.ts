import { isNested, isNumber, type NestedType, type SqlType } from '../types.js';
import type { Datum, NestedDatum } from './datum.js';
import { formatDatum, formatIso } from './format.js';

export function jsonArray(elements: readonly string[]): string {
  return `[${elements.join(',')}]`;
}

export function jsonObject(members: readonly (readonly [key: string, json: string])[]): string {
  return `{${members.map(([key, json]) => `${JSON.stringify(key)}:${json}`).join(',')}}`;
}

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
