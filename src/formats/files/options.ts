import { type ErrorDetails, QuernError } from '../../../planner/errors.js';
import type { FormatOptions } from '../../contracts/format.js';

/** Other tools' names for our options. */
const ALIASES: ReadonlyMap<string, string> = new Map([
  ['sep', 'separator'],
  ['delim', 'separator'],
  ['delimiter', 'separator'],
  ['nullstr', 'null'],
  ['nulls', 'null'],
  ['null_string', 'null'],
  ['allow_quoted_nulls', 'quoted_nulls'],
  ['dateformat', 'date_format'],
  ['timestampformat', 'timestamp_format'],
  ['all_text', 'all_varchar'],
  ['column_types', 'types'],
  ['column_names', 'names'],
  ['skip_rows', 'skip'],
  ['decimal', 'decimal_separator'],
  ['thousands', 'thousands_separator'],
]);

/** Gives each option its one name, in snake case, and drops those without a value. */
export function normalizeOptions(options: FormatOptions): FormatOptions {
  const given = Object.entries(options).filter(([, value]) => value !== undefined && value !== null);
  const named = given.map(([name, value]): [string, unknown] => {
    const snake = name.replace(/(?<=[a-z])(?=[A-Z])|-/g, '_').toLowerCase();
    return [ALIASES.get(snake) ?? snake, value];
  });
  return Object.fromEntries(named);
}

export function invalidOption(name: string, expected: string, details?: ErrorDetails): QuernError {
  return new QuernError('INVALID_OPTION', `the option ${name} must be ${expected}`, details);
}

// The command line has only text, so each reader below takes its value as text too.

export function booleanOption(options: FormatOptions, name: string): boolean | undefined {
  if (options[name] === undefined) return undefined;
  const text = String(options[name]).toLowerCase();
  if (text === 'true' || text === '1') return true;
  if (text === 'false' || text === '0') return false;
  throw invalidOption(name, 'true or false');
}

export function countOption(options: FormatOptions, name: string): number | undefined {
  if (options[name] === undefined) return undefined;
  if (!/^\d+$/.test(String(options[name]))) throw invalidOption(name, 'a whole number, 0 or more');
  return Number(options[name]);
}

export function textOption(options: FormatOptions, name: string): string | undefined {
  const value = options[name];
  if (value === undefined || typeof value === 'string') return value;
  throw invalidOption(name, 'text');
}

export function choiceOption<Choice extends string>(
  options: FormatOptions,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const value = textOption(options, name)?.toLowerCase();
  const choice = choices.find((candidate) => candidate === value);
  if (value === undefined || choice !== undefined) return choice;
  throw invalidOption(name, `one of ${choices.map((candidate) => `'${candidate}'`).join(', ')}`);
}

/** A list, or one item. */
export function listOption(options: FormatOptions, name: string): string[] | undefined {
  if (options[name] === undefined) return undefined;
  const items = [options[name]].flat();
  if (items.some((item) => typeof item === 'object')) throw invalidOption(name, 'text or a list of texts');
  return items.map(String);
}
