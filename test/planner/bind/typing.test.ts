import { expect, test } from 'vitest';
import { typeName } from '../../../planner/types.js';
import { bind, failure } from './bind.js';

async function bindValue(expression, parameters = []) {
  return (await bind(`SELECT ${expression} FROM u`, { parameters })).plan.outputs[0].expression;
}

const describeLiteral = ({ kind, type, value }) => `${kind === 'literal' ? value : kind} ${typeName(type)}`;

test.each([
  ['2147483647', '2147483647 INTEGER'],
  ['-2147483648', '-2147483648 INTEGER'],
  ['2147483648', '2147483648 BIGINT'],
  ['9223372036854775808', '9223372036854775808 DECIMAL(19,0)'],
  ['012.30', '12.30 DECIMAL(4,2)'],
  ['.05', '0.05 DECIMAL(2,2)'],
  ['1e3', '1000 DOUBLE'],
  ["INTERVAL '90' DAY (3)", '90 days INTERVAL'],
  ["INTERVAL '1-2' YEAR TO MONTH", '1 year 2 mons INTERVAL'],
  ["INTERVAL '-3 4' DAY TO HOUR", '-3 days +04:00:00 INTERVAL'],
  ["INTERVAL '4:05' MINUTE TO SECOND", '00:04:05 INTERVAL'],
  ["TRY_CAST('300' AS TINYINT)", 'null TINYINT'],
])('%s is the literal %s', async (expression, expected) => {
  expect(describeLiteral(await bindValue(expression))).toBe(expected);
});

test.each([
  ['price = 2', [], '2.00 DECIMAL(9,2)'],
  ['price = 1.500', [], '1.50 DECIMAL(9,2)'],
  ['a = 1.0', [], '1 BIGINT'],
  ['c < 10000000000', [], '10000000000 BIGINT'],
  ["day = '2024-2-3'", [], '2024-02-03 DATE'],
  ['price = $1', [0.1], '0.10 DECIMAL(9,2)'],
  ['price = $1', ['7'], '7.00 DECIMAL(9,2)'],
  ['a = :key', { key: 2n ** 60n }, '1152921504606846976 BIGINT'],
  ['day = ?', ['2024-02-03'], '2024-02-03 DATE'],
])('%s with %o compares the bare column with %s', async (expression, parameters, expected) => {
  const { left, right } = await bindValue(expression, parameters);
  expect([left.kind, describeLiteral(right)]).toEqual(['column', expected]);
});

test('a value with more digits than the column is not rounded into a match', async () => {
  for (const value of ['1.005', 1.005]) expect((await bindValue('price = $1', [value])).right.value).toBe('1.005');
});

test('a parameter is exact beside an exact number, and a DOUBLE alone', async () => {
  for (const rate of [0.25, '0.25']) expect((await bindValue('price * $1', [rate])).type).toMatchObject({ scale: 4 });
  expect(describeLiteral(await bindValue('$1', [0.25]))).toBe('0.25 DOUBLE');
});

test('a parameter is never read as SQL', async () => {
  expect(describeLiteral(await bindValue('$1', ["x' OR 1 = 1 --"]))).toBe("x' OR 1 = 1 -- VARCHAR");
});

test.each([[[1, '9007199254740993']], ['[1, 9007199254740993]']])('the parameter %o is a list in ANY', async (list) => {
  const { list: items } = await bindValue('a = ANY (:list)', { list });
  expect(items.map(describeLiteral)).toEqual(['1 BIGINT', '9007199254740993 BIGINT']);
});

test('an array is a list in IN, and digits are a position in substring', async () => {
  expect((await bindValue('c IN (:list, 3)', { list: [1, 2] })).list).toHaveLength(3);
  expect(describeLiteral((await bindValue("substring('abc', $1)", ['2'])).args[1])).toBe('2 BIGINT');
});

test('LIMIT and OFFSET take parameters', async () => {
  expect((await bind('FROM t LIMIT $1 OFFSET $2', { parameters: ['3', 4] })).plan).toMatchObject({
    limit: 3,
    offset: 4,
  });
});

test.each([[undefined], [new Date(Number.NaN)], [new WeakMap()], [() => 1]])('%o is no parameter', async (value) => {
  expect((await failure('SELECT :p', { parameters: { p: value } })).code).toBe('INVALID_PARAMETER');
});

test('an inherited property is no parameter', async () => {
  expect((await failure('SELECT :constructor', { parameters: {} })).message).toContain('has no value');
});
