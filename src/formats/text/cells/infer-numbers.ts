import type { SqlType } from '../../../../planner/types.js';
import type { NumberStyle } from './column.js';
import { NOT_FINITE, numberReader, numberType, readNotFinite, type WrittenNumber } from './numbers.js';

const SPACES = ' \u00a0\u202f\u2009';
const APOSTROPHES = "'\u2019";

/** One way to read a whole column as numbers. */
export interface NumberReading {
  readonly style: NumberStyle;
  /** Undefined if no type holds the values unchanged. */
  readonly type: SqlType | undefined;
}

/** The styles that the user's options leave open, by decimal separator and then from the plainest. */
export function numberStyles({ point, group, currency }: Partial<NumberStyle>): NumberStyle[][] {
  const points = point ? [point] : ['.', ','].filter((candidate) => candidate !== group);
  return points.map((candidate) => {
    const groups = group === undefined ? ['', candidate === '.' ? ',' : '.', SPACES, APOSTROPHES] : [group];
    return groups.map((choice) => ({
      point: candidate,
      group: choice === ' ' ? SPACES : choice || undefined,
      currency,
    }));
  });
}

function readAll(texts: readonly string[], style: NumberStyle): NumberReading | undefined {
  const read = numberReader(style);
  const numbers: WrittenNumber[] = [];
  for (const text of texts) {
    const number = read(text);
    if (number) numbers.push(number);
    else if (readNotFinite(text) === undefined) return undefined;
  }
  if (numbers.length === 0) return undefined;
  const hasExponents = numbers.some(({ exponent }) => exponent !== undefined);
  return {
    style: hasExponents ? { ...style, hasExponents } : style,
    type: numberType(numbers, numbers.length < texts.length),
  };
}

/** For each decimal separator, the plainest style that reads every cell. There are two if the cells are ambiguous. */
export function numberReadings(texts: readonly string[], styles: readonly NumberStyle[][]): NumberReading[] {
  const readings: NumberReading[] = [];
  for (const candidates of styles) {
    if (readings.length > 0 && !hasSeparator(texts)) break;
    for (const style of candidates) {
      const reading = readAll(texts, style);
      if (!reading) continue;
      readings.push(reading);
      break;
    }
  }
  return readings;
}

export function hasSeparator(texts: readonly string[]): boolean {
  return texts.some((text) => text.includes('.') || text.includes(','));
}

/** If the cells are likelier codes than numbers, a pattern that they all match. One that does not would show otherwise. */
export function codePattern(texts: readonly string[]): string | undefined {
  const [first = ''] = texts;
  const patterns = [
    // An IP address, and a telephone number or another code of fixed length.
    /^\d+(?:\.[0-2]\d\d){3}$/.source,
    `^(?=.{${first.length}}$)[1-9]\\d{0,2}(?: \\d{3})+$`,
    // Programs write an exponent with a sign or after a point, or else as `1e3`. So `12E3`, among bare digits, is a code.
    ...(/^\d/.test(first) && texts.some((text) => /E|\d\de/.test(text)) ? [/^\d+(?:[eE]\d+)?$/.source] : []),
    NOT_FINITE.source,
  ];
  return patterns.find((source) => {
    const pattern = new RegExp(source);
    return texts.every((text) => pattern.test(text));
  });
}
