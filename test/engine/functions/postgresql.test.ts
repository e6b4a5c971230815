import { describe } from 'vitest';
import { useEngines } from './harness.js';

const { gives, fails } = useEngines();
const overlaps = (...days: (number | null)[]) => {
  const [a, b, c, d] = days.map((day) => (day === null ? 'NULL' : `DATE '2024-01-0${day}'`));
  return `((${a}, ${b}) OVERLAPS (${c}, ${d}))`;
};

describe('OVERLAPS', () => {
  gives([
    [overlaps(1, 3, 2, 4), 'true'],
    [overlaps(4, 1, 3, 2), 'true'],
    [overlaps(1, 2, 2, 3), 'false'],
    [overlaps(2, 2, 2, 3), 'true'],
    [overlaps(3, 3, 2, 3), 'false'],
    [overlaps(2, null, 1, 3), 'true'],
    [overlaps(null, 4, 1, 3), null],
    [overlaps(1, null, 1, 3), null],
    ["((DATE '2001-02-16', INTERVAL '100 days') OVERLAPS ('2001-05-26', '2002-10-30'))", 'true'],
    ["((TIME '09:00', INTERVAL 1 HOUR) OVERLAPS (TIME '10:00', TIME '11:00'))", 'false'],
  ]);
  fails([['(1, 2) OVERLAPS (2, 3)', 'TYPE_MISMATCH', 'dates and times']]);
});

describe('casts to a restricted type', () => {
  gives([
    ["'2024-12-31 23:59:59.5'::TIMESTAMP(0)", '2025-01-01 00:00:00'],
    ["TIMESTAMP(2) '1960-01-01 00:00:00.12499'", '1960-01-01 00:00:00.12'],
    ["'2024-01-01 00:00:00.0006+00'::TIMESTAMP(3) WITH TIME ZONE", '2024-01-01 00:00:00.001+00'],
    ["'10:00:00.96'::TIME(1)", '10:00:01'],
    ["'{A0EEBC999C0B4EF8BB6D6BB9BD380A11}'::UUID", 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    ["TRY_CAST('x' AS UUID)", null],
  ]);
  fails([["'a0eebc99'::UUID", 'INVALID_VALUE', 'not a valid UUID']]);
});

describe('times', () => {
  gives([
    ["DATE '2024-02-01' + INTERVAL '1 month - 1 day'", '2024-02-29 00:00:00'],
    ["(SELECT avg(day) FROM (VALUES (DATE '2024-01-01'), ('2024-01-02'), (NULL)) v(day))", '2024-01-01 12:00:00'],
  ]);
});

describe('numbers', () => {
  gives([
    ['div(-9, 4)', '-2'],
    ['div(7.5, 2.5)', '3'],
    ['div(0.99999999999999999, 1)', '0'],
    ["to_number('12,454.8-', '99G999D9S')", '-12454.8'],
    ["to_number('$1,234.567', 'L9,999.99')", '1234.56'],
    ["to_number('<564>', '999PR')", '-564'],
    ["to_number('-.01', 'S99.99')", '-0.01'],
    ['(SELECT histogram(n) FROM (VALUES (2), (1), (2), (NULL)) v(n))', '{1=1, 2=2}'],
  ]);
  fails([
    ['div(1, 0)', 'DIVISION_BY_ZERO', ''],
    ["to_number('1234', '99')", 'INVALID_VALUE', 'does not fit'],
    ["to_number('x', '99')", 'INVALID_VALUE', 'does not fit'],
  ]);
});
