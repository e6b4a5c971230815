import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as types from '../../../planner/types.js';
import { TIME_NS, TIMESTAMP_NS, TIMESTAMPTZ_NS, UBIGINT } from '../../../planner/types.js';
import { finiteRange, formatDatum, formatIso, parseDatum } from '../../../planner/values/index.js';

const {
  BIGINT,
  BLOB,
  BOOLEAN,
  DATE,
  DOUBLE,
  INTEGER,
  INTERVAL,
  JSON_TYPE,
  REAL,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  TINYINT,
} = types;
const { decimal, typeName } = types;

describe('a cast from text and back', () => {
  test.each([
    [BOOLEAN, ' Yes ', 'true'],
    [BOOLEAN, 'f', 'false'],
    [INTEGER, '+007', '7'],
    [INTEGER, '-0', '0'],
    [BIGINT, '-9223372036854775808', '-9223372036854775808'],
    [decimal(5, 2), '1.005', '1.01'],
    [decimal(5, 2), '-1.005', '-1.01'],
    [decimal(5, 2), '-.004', '0.00'],
    [decimal(5, 2), '1.5e2', '150.00'],
    [decimal(5, 2), '5e-3', '0.01'],
    [decimal(5, 2), '1e-999999999', '0.00'],
    [DOUBLE, '-0.0', '-0'],
    [DOUBLE, 'nan', 'NaN'],
    [DOUBLE, '-inf', '-Infinity'],
    [DOUBLE, '1e15', '1e+15'],
    [DOUBLE, '123456789012345', '123456789012345'],
    [DOUBLE, '0.00001', '1e-05'],
    [REAL, '0.1', '0.1'],
    [REAL, '16777217', '1.6777216e+07'],
    [BLOB, String.raw`a\x00\\é\377`, String.raw`\x61005cc3a9ff`],
    [JSON_TYPE, '{"a": 1.10}', '{"a": 1.10}'],
    [DATE, '1995-3-5', '1995-03-05'],
    [DATE, '19950305', '1995-03-05'],
    [DATE, 'March 5, 1995', '1995-03-05'],
    [DATE, '05-mar-1995', '1995-03-05'],
    [DATE, '1995-03-05 23:59:59', '1995-03-05'],
    [DATE, '0000-02-29', '0001-02-29 BC'],
    [TIME, '1:02 pm', '13:02:00'],
    [TIME, '24:00', '24:00:00'],
    [TIMESTAMP, '2020-12-31T23:59:59.9999996', '2021-01-01 00:00:00'],
    [TIMESTAMP, '2020-01-01 12:00:00+05', '2020-01-01 12:00:00'],
    [TIMESTAMPTZ, '2020-01-01 12:00:00-03:30', '2020-01-01 15:30:00+00'],
    [TIMESTAMPTZ, '2018-03-11 02:30 America/New_York', '2018-03-11 07:30:00+00'],
    [TIMESTAMPTZ, '2018-11-04 01:30 America/New_York', '2018-11-04 06:30:00+00'],
    [INTERVAL, '14 months 1 day 90 minutes', '1 year 2 mons 1 day 01:30:00'],
    [INTERVAL, '1.75 months', '1 mon 22 days 12:00:00'],
    [INTERVAL, '1.5 years ago', '-1 years -6 mons'],
    [INTERVAL, '-1 day 2h', '-1 days +02:00:00'],
    [INTERVAL, '1-2 3 4:05:06', '1 year 2 mons 3 days 04:05:06'],
    [INTERVAL, 'P2WT0.5S', '14 days 00:00:00.5'],
  ])('%j %j is %j', (type, text, expected) => {
    expect(formatDatum(parseDatum(text, type), type)).toBe(expected);
  });

  test.each([
    [BOOLEAN, 'maybe', 'INVALID_VALUE'],
    [INTEGER, '', 'INVALID_VALUE'],
    [INTEGER, '1.5', 'INVALID_VALUE'],
    [TINYINT, '128', 'OVERFLOW'],
    [decimal(3, 2), '9.995', 'OVERFLOW'],
    [decimal(3, 2), '1e999999999', 'OVERFLOW'],
    [decimal(3, 2), '.', 'INVALID_VALUE'],
    [DOUBLE, '0x10', 'INVALID_VALUE'],
    [REAL, '1e39', 'OVERFLOW'],
    [JSON_TYPE, '{a: 1}', 'INVALID_VALUE'],
    [BLOB, 'a\\', 'INVALID_VALUE'],
    [DATE, '1900-02-29', 'INVALID_VALUE'],
    [DATE, '01/02/2020', 'INVALID_VALUE'],
    [DATE, '2020-01-01 junk', 'INVALID_VALUE'],
    [DATE, '9999999-01-01', 'OVERFLOW'],
    [TIME, '24:00:01', 'INVALID_VALUE'],
    [TIMESTAMP, '2020-01-01 10:00 Nowhere/Land', 'INVALID_VALUE'],
    [INTERVAL, '1 fortnight', 'INVALID_VALUE'],
    [INTERVAL, '3000000000 days', 'OVERFLOW'],
  ])('%j %j fails with %s', (type, text, code) => {
    expect(() => parseDatum(text, type)).toThrow(expect.objectContaining({ code }));
  });

  const whole = (type) => fc.bigInt(finiteRange(type));
  test.each(
    [
      [BIGINT, whole(BIGINT)],
      [decimal(38, 7), whole(decimal(38, 7))],
      [DOUBLE, fc.double()],
      [REAL, fc.float()],
      [BLOB, fc.uint8Array()],
      [DATE, fc.integer({ min: 1 - 2 ** 31 })],
      [TIME, whole(TIME)],
      [TIMESTAMP, whole(TIMESTAMP)],
      [TIMESTAMPTZ, whole(TIMESTAMPTZ)],
      [TIME_NS, whole(TIME_NS)],
      [TIMESTAMP_NS, whole(TIMESTAMP_NS)],
      [TIMESTAMPTZ_NS, whole(TIMESTAMPTZ_NS)],
      [UBIGINT, whole(UBIGINT)],
      [INTERVAL, fc.record({ months: fc.integer(), days: fc.integer(), micros: whole(BIGINT) })],
    ].map(([type, values]) => [typeName(type), type, values]),
  )('keeps every %s', (_, type, values) => {
    fc.assert(
      fc.property(values, fc.constantFrom('UTC', 'America/St_Johns'), (datum, timeZone) => {
        expect(parseDatum(formatDatum(datum, type, timeZone), type)).toEqual(datum);
        expect(parseDatum(formatIso(datum, type, timeZone), type)).toEqual(datum);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});
