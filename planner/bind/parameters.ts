import { QuernError } from '../errors.js';
import type * as syntax from '../parse/syntax.js';
import type { OptionValue, Parameters } from './environment.js';
import { didYouMean } from './suggest.js';

function parameterName({ key }: syntax.Parameter): string {
  return typeof key === 'number' ? `$${key}` : `:${key}`;
}

export function invalidParameter(parameter: syntax.Parameter, fault: string, hint?: string): QuernError {
  const message = `parameter ${parameterName(parameter)} ${fault}`;
  return new QuernError('INVALID_PARAMETER', message, { span: parameter.span, hint });
}

function lookUp(key: number | string, parameters: Parameters): unknown {
  if (Array.isArray(parameters)) return typeof key === 'number' ? parameters[key - 1] : undefined;
  const name = String(key);
  const entries = Object.entries(parameters);
  const entry =
    entries.find(([given]) => given === name) ?? entries.find(([given]) => given.toLowerCase() === name.toLowerCase());
  return entry?.[1];
}

/** `undefined` counts as missing, so that a misspelt property never turns into NULL. */
export function parameterValue(parameter: syntax.Parameter, parameters: Parameters): unknown {
  const { key } = parameter;
  const value = lookUp(key, parameters);
  if (value !== undefined) return value;
  if (typeof key === 'number') throw invalidParameter(parameter, 'has no value');
  const hint = Array.isArray(parameters) ? undefined : didYouMean(key, Object.keys(parameters));
  throw invalidParameter(parameter, 'has no value', hint);
}

/** A whole number that a double would round, such as a snapshot's id, stays text. */
function numberOption(text: string): OptionValue {
  return /^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? text : Number(text);
}

function optionFromParameter(value: unknown, parameter: syntax.Parameter): OptionValue {
  if (value === null || typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') {
    return value;
  }
  if (typeof value === 'bigint') return numberOption(String(value));
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.toISOString();
  if (Array.isArray(value)) return value.map((item) => optionFromParameter(item, parameter));
  if (typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value))) {
    return optionFromParameter(Object.entries(value), parameter);
  }
  throw invalidParameter(parameter, 'cannot be a path or an option');
}

/** The value of a path or an option, which is needed before anything runs. A bare word is a string. */
export function optionValue(expression: syntax.Expression, parameters: Parameters): OptionValue {
  switch (expression.kind) {
    case 'literal':
      if (expression.type === 'null') return null;
      if (expression.type === 'boolean') return expression.text === 'true';
      return expression.type === 'number' ? numberOption(expression.text) : expression.text;
    case 'parameter':
      return optionFromParameter(parameterValue(expression, parameters), expression);
    case 'list':
    case 'row':
      return expression.items.map((item) => optionValue(item, parameters));
    case 'column':
      if (expression.path.length === 1) return expression.path[0].text;
      break;
    case 'cast':
      // As in TIMESTAMP '2026-03-01 12:00'. Whoever takes the option reads the text.
      if (expression.operand.kind === 'literal' && expression.operand.type === 'string') return expression.operand.text;
      break;
    case 'binary':
      if (expression.operator === '||') {
        const parts = [expression.left, expression.right].map((part) => optionValue(part, parameters));
        if (parts.every((part) => typeof part === 'string' || typeof part === 'number')) return parts.join('');
      }
      break;
  }
  throw new QuernError('INVALID_OPTION', 'a path or an option must be a constant', {
    span: expression.span,
    hint: 'use a literal, a parameter, a list of them, or strings joined by ||',
  });
}

export function pathValue(expression: syntax.Expression, parameters: Parameters): string {
  const path = optionValue(expression, parameters);
  if (typeof path === 'string') return path;
  throw new QuernError('INVALID_PARAMETER', 'a path must be a string', { span: expression.span });
}
