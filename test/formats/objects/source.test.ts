import { tableFromArrays } from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { typeName } from '../../../planner/types.js';
import { iterableSource, objectsSource } from '../../../src/formats/objects/source.js';
import { readAll } from '../../storage/harness.js';

const columnOf = (values: unknown[]) => objectsSource(values.map((value) => ({ value })));
const describeSchema = (source) => source.schema.map(({ name, type }) => `${name} ${typeName(type)}`);

describe('an array of objects', () => {
  it.each([
    ['BOOLEAN', [true, null, undefined], [true, null, null]],
    ['BIGINT', [1, 2n ** 62n], [1n, 2n ** 62n]],
    ['HUGEINT', [1, 2n ** 63n], [1n, 2n ** 63n]],
    ['DOUBLE', [1, 2n, 0.5, Number.NaN], [1, 2, 0.5, Number.NaN]],
    ['DOUBLE', [0, -0], [0, -0]],
    ['DOUBLE', [2 ** 53], [2 ** 53]],
    ['VARCHAR', ['007', '2020-01-01', '😀', new URL('file:///a')], ['007', '2020-01-01', '😀', 'file:///a']],
    ['TIMESTAMPTZ', [new Date(-1)], [-1000n]],
    ['BLOB', [Buffer.from('a')], [new Uint8Array([97])]],
    ['JSON', [1, '1', true], ['1', '"1"', 'true']],
    ['JSON', [0.5, 2n ** 60n + 1n], ['0.5', '1152921504606846977']],
    ['JSON', [{ a: [1n, undefined], b: undefined }, new Map([[1, new Set('x')]])], ['{"a":[1,null]}', '{"1":["x"]}']],
    ['NULL', [null], [null]],
  ])('infers %s without changing a value (%#)', async (type, values, datums) => {
    const source = columnOf(values);
    expect(describeSchema(source)).toEqual([`value ${type}`]);
    expect((await readAll(source)).flat()).toEqual(datums);
  });

  it('has the keys of all rows, and takes none from a prototype', async () => {
    const source = objectsSource([{ a: 1 }, JSON.parse('{"__proto__":"x","constructor":true}')]);
    expect(describeSchema(source)).toEqual(['a BIGINT', '__proto__ VARCHAR', 'constructor BOOLEAN']);
    expect(await readAll(source)).toEqual([
      [1n, null, null],
      [null, 'x', true],
    ]);
  });

  it('does not follow later changes', async () => {
    const rows = [{ a: [1] }];
    const source = objectsSource(rows);
    rows[0].a.push(2);
    expect(await readAll(source)).toEqual([[[1n]]]);
  });

  it('names the place of what it cannot hold', () => {
    const loop: unknown[] = [];
    loop.push(loop);
    for (const value of [() => 1, new Date(Number.NaN), '\ud800', loop, Promise.resolve(), { a: Symbol() }]) {
      expect(() => columnOf([1, value])).toThrow(/^column "value" of row 2 holds /);
    }
    expect(() => objectsSource([{}, [1]])).toThrow('row 2 is not an object');
  });
});

describe('an iterable', () => {
  it('is typed by all its rows, even if it reuses one object', async () => {
    async function* generate() {
      const row = { n: 0 };
      for (; row.n < 20000; row.n++) yield row;
      yield [{ n: 0.5, late: 'x' }];
    }
    const source = await iterableSource(generate());
    expect(describeSchema(source)).toEqual(['n DOUBLE', 'late VARCHAR']);
    const rows = await readAll(source);
    expect([rows.length, rows[7], rows[19999], rows[20000]]).toEqual([20001, [7, null], [19999, null], [0.5, 'x']]);
  });

  it('may give Arrow batches', async () => {
    const { batches } = tableFromArrays({ a: Int32Array.of(1, 2) });
    expect(await readAll(await iterableSource([...batches, ...batches]))).toEqual([[1], [2], [1], [2]]);
  });
});
