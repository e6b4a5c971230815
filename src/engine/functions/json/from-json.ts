import { QuernError } from '../../../../planner/errors.js';
import {
  decimal,
  isInteger,
  isNested,
  isNumber,
  MAX_PRECISION,
  type NestedType,
  type SqlType,
  type StructType,
  typeName,
} from '../../../../planner/types.js';
import { type Datum, parseDatum, quoteValue } from '../../../../planner/values/index.js';
import { checkMapKeys } from '../../../../planner/values/map-keys.js';
import { jsonElements, jsonKind, jsonMembers, jsonToText } from './document.js';

/**
 * What becomes of JSON that does not match the type. For a `cast`, an object must have a struct's keys and no others.
 * `strict` lets it have others. With `lenient`, each part that is missing or does not convert is NULL.
 */
export type Strictness = 'cast' | 'strict' | 'lenient';

function notValid(json: string, type: SqlType, reason = '', hint?: string): QuernError {
  return new QuernError('INVALID_VALUE', `${quoteValue(json)} is not a valid ${typeName(type)}${reason}`, { hint });
}

/** Numbers and booleans convert as they do in SQL, and the rest as text would. */
function scalarOf(json: string, text: string, type: SqlType, timeZone: string): Datum {
  const kind = jsonKind(json);
  if (kind === 'number' && type.kind === 'boolean') return Number(json) !== 0;
  if (kind === 'boolean' && isNumber(type)) return parseDatum(json === 'true' ? '1' : '0', type);
  const needsRounding = isInteger(type) && /^-?\d+[.e][\d.e+-]+$/i.test(text);
  return parseDatum(needsRounding ? String(parseDatum(text, decimal(MAX_PRECISION, 0))) : text, type, timeZone);
}

/** The JSON for each of a struct's fields. Keys match only in the same case. */
function fieldsOf(json: string, type: StructType, strictness: Strictness): (string | undefined)[] {
  const { fields } = type;
  const isArray = fields[0].name === '';
  const elements = isArray ? jsonElements(json) : [];
  const members = jsonMembers(json);
  const values = fields.map(({ name }, index) => (isArray ? elements[index] : members.get(name)));
  if (strictness === 'lenient') return values;
  if (isArray ? elements.length !== fields.length : jsonKind(json) !== 'object') throw notValid(json, type);
  const hint = 'TRY_CAST and from_json give NULL for missing keys, and pass over others';
  const missing = fields.find((_, index) => values[index] === undefined);
  if (missing) throw notValid(json, type, `: it has no key ${quoteValue(missing.name)}`, hint);
  if (strictness === 'strict' || members.size <= fields.length) return values;
  const unknown = [...members.keys()].find((key) => !fields.some(({ name }) => name === key)) ?? '';
  throw notValid(json, type, `: the struct has no field ${quoteValue(unknown)}`, hint);
}

function nestedOf(json: string, type: NestedType, timeZone: string, strictness: Strictness): Datum {
  const part = (value: string | undefined, partType: SqlType): Datum | null =>
    jsonToDatum(value ?? 'null', partType, timeZone, strictness);
  if (type.kind === 'struct')
    return fieldsOf(json, type, strictness).map((value, index) => part(value, type.fields[index].type));
  if (jsonKind(json) !== (type.kind === 'list' ? 'array' : 'object')) throw notValid(json, type);
  if (type.kind === 'list') return jsonElements(json).map((element) => part(element, type.element));
  return checkMapKeys(
    [...jsonMembers(json)].map(([key, value]) => [parseDatum(key, type.key, timeZone), part(value, type.value)]),
  );
}

/** JSON as a value of a type. JSON's null is NULL. */
export function jsonToDatum(json: string, type: SqlType, timeZone: string, strictness: Strictness): Datum | null {
  const text = jsonToText(json);
  if (text === null || type.kind === 'null') return null;
  if (type.kind === 'json') return json;
  try {
    return isNested(type) ? nestedOf(json, type, timeZone, strictness) : scalarOf(json, text, type, timeZone);
  } catch (error) {
    const isMisfit = error instanceof QuernError && (error.code === 'INVALID_VALUE' || error.code === 'OVERFLOW');
    if (strictness === 'lenient' && isMisfit) return null;
    throw error;
  }
}
