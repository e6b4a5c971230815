import { QuernError } from '../../../planner/errors.js';
import type { Field } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { FormatOptions } from '../../contracts/format.js';
import { choiceOption } from '../../formats/files/options.js';
import { uniqueNames } from '../../formats/text/cells/names.js';

export type WriteMode = 'error' | 'overwrite' | 'append';

export function writeMode(options: FormatOptions): WriteMode {
  return choiceOption(options, 'mode', ['error', 'overwrite', 'append']) ?? 'error';
}

export function alreadyExists(label: string): QuernError {
  return new QuernError('ALREADY_EXISTS', `${label} already exists`, { hint: 'set the mode to append or overwrite' });
}

export function withUniqueNames(fields: readonly Field[]): Field[] {
  return uniqueNames(fields.map(({ name }) => name)).map((name, index) => ({ name, type: fields[index].type }));
}

/** Converts one value for a store. If the store cannot hold it, the error says where it stood. */
export function convertAt<Value>(
  label: string,
  column: string,
  row: number,
  convert: (datum: Datum) => Value,
  datum: Datum,
): Value {
  try {
    return convert(datum);
  } catch (error) {
    if (error instanceof QuernError)
      error.message = `cannot write "${column}" of row ${row} to ${label}: ${error.message}`;
    throw error;
  }
}

/** The result's column that an option names. */
export function namedColumn(fields: readonly Field[], name: string, option: string): Field {
  const field = fields.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
  if (field) return field;
  throw new QuernError('UNKNOWN_COLUMN', `the result has no column "${name}"`, {
    hint: `set the option ${option} to one of ${fields.map((candidate) => candidate.name).join(', ')}`,
  });
}

/** A value that the store cannot hold. */
export function unfit(message: string, hint?: string): QuernError {
  return new QuernError('INVALID_VALUE', message, { hint });
}
