import { QuernError } from '../../../planner/errors.js';
import { BIGINT, INTERVAL, NULL_TYPE, TIME, TIMESTAMP, TIMESTAMPTZ, VARCHAR } from '../../../planner/types.js';
import {
  checkRange,
  fitInterval,
  type Interval,
  powerOfTen,
  quoteValue,
  timeUnit,
} from '../../../planner/values/index.js';
import { choose } from '../codegen/branches.js';
import type { IntegerValue, TextValue } from '../codegen/value.js';
import { Bounded } from './bounded.js';
import type { ScalarFunction } from './definition.js';
import { plain, takes } from './signature.js';
import { heedingInfinity } from './temporal/infinity.js';

// What the planner calls to enforce VARCHAR(n), TIMESTAMP(p) and an interval's fields.

/** As in the standard, spaces beyond the limit are dropped instead of refused. */
function checkLength(text: string, limit: bigint, column: string): string {
  const characters = [...text];
  if (characters.every((character, index) => index < limit || character === ' ')) {
    return characters.slice(0, Number(limit)).join('');
  }
  const message = `column "${column}" is VARCHAR(${limit}), but was given ${characters.length} characters: ${quoteValue(text)}`;
  throw new QuernError('CONSTRAINT_VIOLATION', message, { hint: `to cut the text, cast it to VARCHAR(${limit})` });
}

const withinLength: ScalarFunction = {
  ...plain(['within_length'], takes([VARCHAR, BIGINT, VARCHAR], VARCHAR), checkLength),
  emit: ({ site, args: [text, limit], fallback }) => {
    const hasFewBytes = (text as TextValue).length.toI64U().le((limit as IntegerValue).value);
    return choose(site, VARCHAR, hasFewBytes, () => text, fallback);
  },
};

/** Like `error`, for a row that a table's constraint refuses. */
const constraintViolation: ScalarFunction = {
  ...plain(['constraint_violation'], takes([VARCHAR], NULL_TYPE), (message: string) => {
    throw new QuernError('CONSTRAINT_VIOLATION', message);
  }),
  volatile: true,
};

const stepOf = (places: bigint): bigint => powerOfTen(6 - Number(places));

/** How many steps of the last place a time is nearest to. */
function roundedToPlaces(micros: Bounded, places: bigint): Bounded {
  const step = stepOf(places);
  const [steps, rest] = micros.split(step);
  return steps.plus(rest.plus(step / 2n).over(step));
}

const roundSeconds = [TIMESTAMP, TIMESTAMPTZ, TIME].map(
  (type): ScalarFunction => ({
    ...plain(['round_seconds'], takes([type, BIGINT], type), (micros: bigint, places: bigint) => {
      if (places < 0n || places > 6n) throw new QuernError('INVALID_VALUE', 'a second has 0 to 6 decimal places');
      return checkRange(roundedToPlaces(Bounded.constant(micros), places).min * stepOf(places), type);
    }),
    emit: ({ site, args, constants: [, places], fallback }) => {
      if (typeof places !== 'bigint' || places < 0n || places > 6n) return fallback();
      return roundedToPlaces(Bounded.of(site, args[0]), places).timesAs(type, stepOf(places)).as(type);
    },
  }),
);

export const restrictions: readonly ScalarFunction[] = [
  withinLength,
  constraintViolation,
  ...roundSeconds.map(heedingInfinity),
  plain(
    ['fit_interval'],
    takes([INTERVAL, VARCHAR, BIGINT], INTERVAL),
    (interval: Interval, field: string, places: bigint) => {
      const last = timeUnit(field);
      if (!last || places < 0n) throw new QuernError('INVALID_VALUE', `an interval cannot end in ${field}(${places})`);
      return fitInterval(interval, last, Number(places));
    },
  ),
];
