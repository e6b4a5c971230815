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
import type { ScalarFunction } from './definition.js';
import { plain, takes } from './signature.js';
import { heedingInfinity } from './temporal/infinity.js';

// What the planner calls to enforce VARCHAR(n), TIMESTAMP(p), an interval's fields and UUID.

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

const roundSeconds = [TIMESTAMP, TIMESTAMPTZ, TIME].map((type) =>
  plain(['round_seconds'], takes([type, BIGINT], type), (micros: bigint, places: bigint) => {
    if (places < 0n || places > 6n) throw new QuernError('INVALID_VALUE', 'a second has 0 to 6 decimal places');
    const step = powerOfTen(6 - Number(places));
    const raised = micros + step / 2n;
    return checkRange(raised - (((raised % step) + step) % step), type);
  }),
);

function tryUuid(text: string): string | null {
  const digits = /^(?:\{(.*)\}|(.*))$/.exec(text)?.slice(1).join('') ?? '';
  if (!/^[\da-f]{4}(?:-?[\da-f]{4}){7}$/i.test(digits)) return null;
  return digits
    .replaceAll('-', '')
    .toLowerCase()
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function toUuid(text: string): string {
  const uuid = tryUuid(text);
  if (uuid === null) throw new QuernError('INVALID_VALUE', `${quoteValue(text)} is not a valid UUID`);
  return uuid;
}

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
  plain(['try_to_uuid'], takes([VARCHAR], VARCHAR), tryUuid),
  plain(['to_uuid'], takes([VARCHAR], VARCHAR), toUuid),
];
