import type { ValueOptions } from '../columns/values.js';
import { checkChoice } from './options.js';

export const VALUE_OPTIONS = ['bigint', 'decimals', 'dates', 'json', 'text'] as const;

/** The value options among `options`, checked, with `defaults` for those that it leaves out. */
export function valueOptions(options: ValueOptions, defaults: ValueOptions = {}): ValueOptions {
  const { bigint = defaults.bigint, decimals = defaults.decimals, dates = defaults.dates } = options;
  const { json = defaults.json, text = defaults.text } = options;
  checkChoice('bigint', bigint, [true, false]);
  checkChoice('decimals', decimals, ['string', 'number']);
  checkChoice('dates', dates, ['string', 'date']);
  checkChoice('json', json, ['parsed', 'string']);
  checkChoice('text', text, [true, false]);
  return { bigint, decimals, dates, json, text };
}
