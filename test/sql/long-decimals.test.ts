import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatDecimal, rescale } from '../../planner/values/index.js';
import { useEngines } from '../engine/functions/harness.js';

const { rows, gives, fails } = useEngines(`CREATE TABLE t (a DECIMAL(38,18), b DECIMAL(38,20), q DECIMAL(38,12));
  INSERT INTO t VALUES ('123456789012.123456789012345678', '-3.33333333333333333333', '90000000000000000000000000')`);

describe('a product or quotient of more than 38 digits', () => {
  gives(
    [
      ['a * b', '-411522630040.411522629630'],
      ['a * a * b', '-50805262510613223645450.553277632270'],
      ['a / b', '-37037036703.637037036741'],
      ['a * 1000000000000', '123456789012123456789012.345678000000'],
      ['b / 0.000000000000000001', '-3333333333333333333.330000000000'],
      ['b * 1', '-3.33333333333333333333'],
      ['0.0000000001::DECIMAL(38,10) * 0.0000000001::DECIMAL(38,10)', '0.00000000000000000001'],
      ['sum(a * a) - sum(a * a + b * b)', '-11.111111111111'],
      ['CASE WHEN a > 0 THEN q * 1.0 ELSE b * b END', '90000000000000000000000000.000000000000'],
      ['(q > b)::INTEGER + (-q < b)::INTEGER + (q = b)::INTEGER', '2'],
      [`q > '${'9'.repeat(18)}.${'9'.repeat(20)}'::DECIMAL(38,20)`, 'true'],
    ],
    'FROM t',
  );
  gives([['round(avg(q * sign) / 1e25, 9)', '-9']], 'FROM t, (VALUES (-1), (-1), (-1), (-1), (-1)) v(sign)');
  fails(
    [
      ['q * b', 'OVERFLOW', 'DECIMAL(38,12)'],
      ['q * q', 'OVERFLOW', 'DECIMAL(38,12)'],
    ],
    'FROM t',
  );

  test.each([
    [38, 38, 38, 38],
    [38, 12, 38, 12],
    [38, 30, 18, 2],
    [20, 7, 20, 7],
    [38, 20, 1, 0],
  ])('DECIMAL(%i,%i) * DECIMAL(%i,%i) is rounded half away from zero', async (p1, s1, p2, s2) => {
    const upTo = (digits) =>
      fc
        .integer({ min: 0, max: digits })
        .chain((some) => fc.bigInt(1n - 10n ** BigInt(some), 10n ** BigInt(some) - 1n));
    const fits = ([a, b]) => String(rescale(a * b, s1 + s2, 12)).length < 38;
    const pairs = fc.sample(fc.tuple(upTo(p1), upTo(p2)).filter(fits), { seed: 1, numRuns: 300 });
    const values = pairs.map(([a, b]) => `('${formatDecimal(a, s1)}', '${formatDecimal(b, s2)}')`);
    const products = await rows(
      `SELECT a::DECIMAL(${p1},${s1}) * b::DECIMAL(${p2},${s2}) FROM (VALUES ${values}) v(a, b)`,
    );
    const scale = String(products[0][0]).split('.')[1].length;
    expect(scale).toBeGreaterThanOrEqual(12);
    expect(products).toEqual(pairs.map(([a, b]) => [formatDecimal(rescale(a * b, s1 + s2, scale), scale)]));
  });

  test.each([
    [13, 0],
    [10, 10],
    [11, 11],
    [18, 10],
    [18, 18],
    [19, 19],
    [20, 19],
  ])('scales %i and %i give the exact rounding at halves, and at every power of two', async (s1, s2) => {
    const half = 5n * 10n ** BigInt(s1 + s2 - 13);
    const near = (value) => [value - 1n, value, value + 1n, -value, 1n - value];
    const pairs = Array.from({ length: 125 }, (_, bits) => 2n ** BigInt(bits))
      .flatMap((power) => [
        ...near(power).map((a) => [a, 2n ** 20n - 1n]),
        ...near(half * (power + 1n)).map((a) => [a, 1n]),
        ...near(power).map((a) => [a, -half]),
        [0n, -power],
        [power, -power],
      ])
      .filter(([a, b]) => [a, rescale(a * b, s1 + s2, 12)].every((value) => String(value).length < 38));
    const values = pairs.map(([a, b]) => `('${formatDecimal(a, s1)}', '${formatDecimal(b, s2)}')`);
    const products = await rows(`SELECT a::DECIMAL(38,${s1}) * b::DECIMAL(38,${s2}) FROM (VALUES ${values}) v(a, b)`);
    expect(products).toEqual(pairs.map(([a, b]) => [formatDecimal(rescale(a * b, s1 + s2, 12), 12)]));
  });
});
