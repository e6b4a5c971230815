import { QuernError } from '../../../../planner/errors.js';
import {
  asSigned,
  BIGINT,
  decimal,
  type Field,
  listOf,
  MAX_PRECISION,
  mapLeafTypes,
  mapOf,
  type SqlType,
  sameType,
  someType,
  structOf,
  VARCHAR,
} from '../../../../planner/types.js';
import { withFieldNames } from '../../../formats/parquet/footer/schema.js';

/*
 * A column of a type that Delta lacks is stored as one that it has, and its field's metadata names the SQL type. An ENUM
 * and an INTERVAL become text. Every other type keeps its bytes, and only changes its name.
 */

export const SQL_TYPE_KEY = 'quern.type';

/** The type with text for the leaves that are stored as text. */
export function spelledType(type: SqlType): SqlType {
  return mapLeafTypes(type, (leaf) => (leaf.kind === 'enum' || leaf.kind === 'interval' ? VARCHAR : leaf));
}

export function storedType(type: SqlType): SqlType {
  switch (type.kind) {
    case 'list':
      return listOf(storedType(type.element));
    case 'map':
      return mapOf(storedType(type.key), storedType(type.value));
    case 'struct':
      return structOf(withFieldNames(type.fields).map((field) => ({ ...field, type: storedType(field.type) })));
    case 'hugeint':
      return decimal(MAX_PRECISION, 0);
    case 'ubigint':
      return decimal(20, 0);
    case 'time':
    case 'time_ns':
    case 'timestamp_ns':
    case 'timestamptz_ns':
      return BIGINT;
    case 'null':
    case 'varchar':
    case 'json':
    case 'enum':
    case 'interval':
      return VARCHAR;
    default:
      return asSigned(type);
  }
}

/** What a field's metadata must hold for its type to come back. */
export function typeMetadata(type: SqlType): Record<string, string> {
  const ignoresCase = someType(type, (part) => 'ignoresCase' in part && part.ignoresCase === true);
  return sameType(type, storedType(type)) && !ignoresCase ? {} : { [SQL_TYPE_KEY]: JSON.stringify(type) };
}

/** The column as SQL sees it. If another engine has changed its type since, the metadata is out of date and is ignored. */
export function sqlField(stored: Field, metadata: Readonly<Record<string, unknown>> | undefined): Field {
  const text = metadata?.[SQL_TYPE_KEY];
  if (text === undefined) return stored;
  try {
    const type: SqlType = JSON.parse(text as string);
    return sameType(storedType(type), stored.type) ? { name: stored.name, type } : stored;
  } catch {
    throw new QuernError('BAD_DATA', `the metadata ${SQL_TYPE_KEY} of the column "${stored.name}" is not a type`);
  }
}
