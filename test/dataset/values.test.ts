import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compareStrings } from '../../planner/values/index.js';
import { decodeValue } from '../../src/dataset/values/decode.js';
import { encodeValue } from '../../src/dataset/values/encode.js';
import { registerType } from '../../src/index.js';
import { failure } from '../session/harness.js';
import { environment, sorted } from './harness.js';

const text = fc.string({
  unit: fc.constantFrom('\0', '\x01', '\x02', 'a', 'é', '한', '\ud7ff', '\uffff', '😀'),
  maxLength: 50,
});

it('gives back any value as it was', () => {
  const anything = fc.anything({
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    key: fc.oneof(text, fc.constant('__proto__')),
    stringUnit: 'binary',
  });
  fc.assert(
    fc.property(fc.oneof(anything, text), (value) => void expect(decodeValue(encodeValue(value))).toEqual(value)),
    { seed: 7, numRuns: 300 },
  );
});

it('orders keys as their values', () => {
  const agrees = <Value>(values: fc.Arbitrary<Value>, compare: (a: Value, b: Value) => number) => {
    const property = fc.property(
      values,
      values,
      (a, b) => Buffer.compare(encodeValue([a, 1], true), encodeValue([b, 1], true)) === compare(a, b),
    );
    fc.assert(property, { seed: 7, numRuns: 500 });
  };
  const natural = <Value>(a: Value, b: Value) => Number(a > b) - Number(a < b);
  agrees(fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -2, max: 2 }), fc.constant(-0)), natural);
  agrees(fc.bigInt(), natural);
  agrees(text, compareStrings);
  agrees(fc.uint8Array({ max: 3 }), Buffer.compare);
});

class Point {
  constructor(
    public x: number,
    public y: number,
  ) {}

  get length() {
    return Math.hypot(this.x, this.y);
  }
}
registerType(Point);

it('carries arrays, objects and registered classes through the engine', async () => {
  const rows = [
    {
      id: 1,
      at: new Point(3, 4),
      tags: ['a', ['b']],
      when: new Date(5),
      big: 2n ** 70n,
      bytes: Buffer.from([0, 1, 2]),
      half: 'a\ud800',
    },
    { id: 2, gone: undefined, index: new Map([[{ a: -0 }, new Set([Number.NaN])]]) },
  ];
  const env = environment();
  const joined = env
    .fromCollection(rows)
    .join(env.generateSequence(1, 2))
    .where('id')
    .equalTo('*')
    .with((row) => row);
  const back = await joined.sortPartition('id').collect();
  expect(back).toStrictEqual(rows);
  expect(back[0].at?.length).toBe(5);
});

it('leaves registered classes on the thread that knows them, even where no function is called', async () => {
  const points = environment().fromCollection(Array.from({ length: 2000 }, (_, x) => new Point(x, 0)));
  expect(await points.filter('x > 1998').project('x').collect()).toEqual([[1999]]);
});

it('compares keys by value', async () => {
  const keys = [
    { a: 1, b: [0] },
    { b: [-0], a: 1 },
    new Point(1, 2),
    new Point(1, 2),
    1,
    '1',
    1n,
    Number.NaN,
    Number.NaN,
    null,
    undefined,
  ];
  const pairs = environment().fromCollection(keys.map((key): [unknown, number] => [key, 1]));
  for (const counts of [pairs.groupBy(0).sum(1), pairs.reduceByKey((a, b) => a + b)])
    expect(await sorted(counts.map(([, count]) => count))).toEqual([1, 2, 2, 2, 2, 2]);
});

it('keeps integers exact at every width', async () => {
  const env = environment();
  const edges = [0, -1, 2 ** 31, -(2 ** 31) - 1, 2 ** 32, Number.MAX_SAFE_INTEGER, Number.MIN_SAFE_INTEGER];
  for (const type of ['BIGINT', 'HUGEINT'])
    expect(
      await env
        .fromCollection(edges)
        .map((n) => n)
        .returns(type)
        .collect(),
    ).toEqual(edges);
  const large = env.fromElements(2n ** 60n, 1n).returns(BigInt);
  expect(await large.sum().collect()).toEqual([2n ** 60n + 1n]);
  expect(
    (
      await failure(
        env
          .sqlQuery('SELECT 9007199254740993 AS n')
          .map((row) => row)
          .collect(),
      )
    ).code,
  ).toBe('OVERFLOW');
});

it('converts every SQL type both ways', async () => {
  const types = {
    a: 'BOOLEAN',
    b: 'SMALLINT',
    c: 'REAL',
    d: 'BLOB',
    e: 'DATE',
    f: 'TIME',
    g: 'TIMESTAMP',
    h: 'INTERVAL',
    i: 'JSON',
    j: 'DECIMAL(30,2)',
    k: Date,
  };
  const row = {
    a: true,
    b: -3,
    c: 0.1,
    d: Uint8Array.of(0, 255),
    e: '2024-02-29',
    f: '12:00:00',
    g: '2024-02-29T12:00:00',
    h: 'P1DT2H',
    i: { list: [1] },
    j: '-12345678901234567890.12',
    k: new Date(1),
  };
  const rows = [row, Object.fromEntries(Object.keys(row).map((name) => [name, null]))];
  expect(
    await environment()
      .fromCollection(rows)
      .returns(types)
      .map((each) => each)
      .collect(),
  ).toEqual(rows);
});

it('refuses values that would not come back the same', async () => {
  class Secret {}
  const loop: unknown[] = [];
  loop.push(loop);
  const env = environment();
  expect(() => env.fromElements(new Secret())).toThrow('a row cannot hold an instance of Secret');
  expect(() => env.fromElements([() => 1])).toThrow('a row cannot hold a function');
  expect(
    (
      await failure(
        env
          .fromElements(1)
          .map(() => loop)
          .collect(),
      )
    ).message,
  ).toMatch(/contains itself/);
});
