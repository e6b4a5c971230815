import { isNested, type SqlType } from '../../../planner/types.js';
import { datumConverter, exactly, type LeafRule, type ToDatum } from '../../../planner/values/from-javascript.js';
import { JsonText, Members } from '../../../planner/values/javascript.js';
import { isJson } from '../../../planner/values/parse.js';
import { jsonElements, jsonKind, jsonMembers } from '../../engine/functions/json/document.js';

const exact = exactly('UTC');

/** Numbers stay as they are written, so that none is rounded. */
function valueOfJson(json: string): unknown {
  switch (jsonKind(json)) {
    case 'object':
      return new Members([...jsonMembers(json)].map(([name, member]) => [name, valueOfJson(member)]));
    case 'array':
      return jsonElements(json).map(valueOfJson);
    case 'number':
      return new JsonText(json);
    default:
      return JSON.parse(json);
  }
}

/** Converts to a type that the user chose. A nested value may come as JSON text, as a store of flat records holds it. */
export function declaredConverter(type: SqlType): ToDatum {
  const convertParsed = datumConverter(type, exact);
  const rule: LeafRule = (value, part, isKey) =>
    part === type && isNested(type) && typeof value === 'string' && isJson(value)
      ? convertParsed(valueOfJson(value.trim()))
      : exact(value, part, isKey);
  return datumConverter(type, rule);
}
