import { sqlString } from '../../../../planner/sql-string.js';
import { readTime } from './dates.js';
import { dateFormatsFor, dateReadings } from './infer-dates.js';
import { signFirst } from './numbers.js';
import { readBoolean } from './parse.js';

const NUMBER = /^[-+\u2212]?(?:\d[\d.,' \u00a0\u202f]*|\.\d+)(?:e[-+]?\d+)?$/i;
const AMOUNT = /^[-+(]?(?:([\p{Sc}]|[A-Z]{3}(?= )) ?-?\d[\d.,' ]*|\d[\d.,' ]*?\s?([\p{Sc}%]|(?<= )[A-Z]{3}))\)?$/u;
const MISSING = /^(?:n\/?a|#n\/a|null|nil|none|\\N|-+|\?|\.)$/i;
const VERSION = /^\d+\.\d\d?\.\d{1,3}$|^(?:\d+\.){3}\d+$/;
/** A number as people write one. Codes with leading zeros, versions and lists are not. */
const QUANTITY = /^-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:[,.']\d{3})+)(?:[.,]\d+)?(?:e[-+]?\d+)?$/i;
/** Durations such as 25:08, hours such as 9am, and days such as 3/14. */
const SHORT_TIME = /^(?:\d{1,3}(?::[0-5]\d){1,2}|\d\d?(?::[0-5]\d)? ?[ap]m|\d\d?\/\d\d?)$/i;
const PROBED_CELLS = 32;
/** Longer cells are text, whatever they hold. */
const MAX_VALUE_LENGTH = 64;

/** Whether a cell is a number, a date or a boolean in some spelling, and so hardly a column's name. */
export function looksLikeValue(text: string): boolean {
  if (text.length > MAX_VALUE_LENGTH) return false;
  return (
    NUMBER.test(signFirst(text)) ||
    readBoolean(text) !== undefined ||
    readTime(text) !== undefined ||
    looksLikeDate(text)
  );
}

export function looksLikeDate(text: string): boolean {
  return dateReadings([text], dateFormatsFor(text)).length > 0;
}

/** Whether a cell is one of the usual marks for a missing value. */
export function looksMissing(text: string): boolean {
  return MISSING.test(text);
}

function currencyOf(text: string): string | undefined {
  const [, before, after] = (text.length <= MAX_VALUE_LENGTH && AMOUNT.exec(text)) || [];
  return before ?? after;
}

function adviceFor(text: string, isLastRow: boolean): string {
  const currency = currencyOf(text);
  if (currency) return `currency => '${currency}' reads it as a number`;
  const asNull = `null => ${sqlString(text.slice(0, MAX_VALUE_LENGTH))} reads it as NULL`;
  return isLastRow && !MISSING.test(text) ? `skip_footer => 1 leaves its row out, and ${asNull}` : asNull;
}

export interface OddCell {
  readonly index: number;
  /** Names the option that deals with it. */
  readonly advice: string;
  /** The column is plainly meant to hold numbers or dates, and not codes. */
  readonly isOutlier?: boolean;
}

/** In a text column that is mostly values, finds a cell that made it text. */
export function findOddCell(texts: readonly string[], lastRow: number): OddCell | undefined {
  const filled = texts.slice(0, PROBED_CELLS).filter((text) => !MISSING.test(text));
  const plausible = filled.filter((text) => looksLikeValue(text) || currencyOf(text) !== undefined).length;
  if (texts.length === 0 || plausible * 2 < filled.length) return undefined;
  const code = texts.findIndex((text) => /^-?0\d|^\+\d{7}/.test(text) && !/\d[-/.]\d+[-/.]\d/.test(text));
  const odd = texts.findIndex((text) => !looksLikeValue(text));
  if (odd >= 0) {
    const isOutlier = code < 0 && plausible > 1 && plausible * 4 >= filled.length * 3;
    return { index: odd, advice: adviceFor(texts[odd], odd === lastRow), isOutlier };
  }
  if (code >= 0) return { index: code, advice: 'as a number it would change, but the option types can declare it one' };
  const shapeOf = (text: string): string => text.replace(/^[-+]/, '').replace(/\d+/g, '0');
  const unlike = texts.findIndex((text) => shapeOf(text) !== shapeOf(texts[0]) && shapeOf(text) !== '0');
  const advice = 'no one type and spelling holds all its values: see types, date_format and decimal_separator';
  return { index: Math.max(unlike, 0), advice, isOutlier: unlike >= 0 && !texts.some((text) => VERSION.test(text)) };
}

/**
 * For a text column of nothing but amounts, or nothing but times, and marks for missing ones: a cell that made it text,
 * if the order of the text is not that of the values.
 */
export function findUnorderedCell(texts: readonly string[]): OddCell | undefined {
  const isAmount = (text: string): boolean => QUANTITY.test(text) || currencyOf(text)?.length === 1;
  const areAll = (test: (text: string) => boolean): boolean =>
    texts.some(test) && texts.every((text) => test(text) || MISSING.test(text));
  const first = texts.find((text) => !MISSING.test(text)) ?? '';
  const found = (index: number, advice: string): OddCell | undefined => (index < 0 ? undefined : { index, advice });
  if (SHORT_TIME.test(first) && areAll((text) => SHORT_TIME.test(text))) {
    const missing = texts.findIndex(looksMissing);
    const unlike = texts.findIndex(
      (text) => text.replace(/\d/g, '0') !== first.replace(/\d/g, '0') || /m$/i.test(text),
    );
    return missing >= 0
      ? found(missing, adviceFor(texts[missing], false))
      : found(unlike, 'no type is inferred for times or dates in this form: see types and date_format');
  }
  if (!isAmount(first) || !areAll(isAmount)) return undefined;
  const odd = texts.findIndex((text) => !QUANTITY.test(text));
  if (odd >= 0) return found(odd, adviceFor(texts[odd], false));
  const comma = texts.some((text) => text.includes('.')) ? texts.findIndex((text) => text.includes(',')) : -1;
  return found(comma, 'its numbers are spelt in several ways: see types and decimal_separator');
}

/** The rest of the hint for such a column. */
export const KEEPING_TEXT = 'and declaring it VARCHAR in types sorts it as text';
