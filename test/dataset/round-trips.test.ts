import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { decimalValue } from '../../planner/values/wide-decimal.js';
import { encodeValue } from '../../src/dataset/values/encode.js';
import { ExecutionEnvironment, Quern } from '../../src/index.js';
import { sorted } from './harness.js';

type Row = { t: number };

const folder = mkdtempSync(join(tmpdir(), 'quern-round-trips-'));
const same = (row) => row;
let db: Quern;
let env: ExecutionEnvironment;

beforeAll(async () => {
  writeFileSync(join(folder, 't.csv'), 'city,t\na,9.4\nb,35.6\nc,-2.0\n');
  db = await Quern.open({ threads: 2 });
  env = ExecutionEnvironment.getExecutionEnvironment(db);
});

afterAll(async () => {
  await db.close();
  rmSync(folder, { recursive: true });
});

const temperatures = () => env.readCsvFile<Row>(join(folder, 't.csv'));
const column = (type, values) =>
  env.sqlQuery<Row>(`SELECT t::${type} AS t FROM (VALUES ${values.map((value) => `('${value}')`)}) v(t)`);
const ts = async (rows) => (await rows.collect()).map(({ t }) => t);
const matches = (first, second) => first.join(second).where('t').equalTo('t').count();

describe('a decimal', () => {
  it('is a number in and after a function', async () => {
    const mapped = temperatures().map(same);
    expect(await ts(mapped.max('t'))).toEqual([35.6]);
    expect(await ts(mapped.min('t'))).toEqual([-2]);
    expect(await ts(mapped.maxBy('t'))).toEqual([35.6]);
    expect(await ts(mapped.sum('t'))).toEqual([43]);
    expect(await ts(mapped.sortPartition('t'))).toEqual([-2, 9.4, 35.6]);
    expect(await ts(temperatures().reduce((a, b) => (a.t > b.t ? a : b)))).toEqual([35.6]);
    expect(await ts(temperatures().sortPartition((row) => row.t))).toEqual(['-2.0', '9.4', '35.6']);
    expect(await mapped.filter('t > 10').count()).toBe(1);
  });

  it('meets equal numbers of other scales and types', async () => {
    const others = [column('DECIMAL(9,3)', [9.4, -2, 7]), column('DOUBLE', [9.4, -2, 7])];
    for (const other of others.flatMap((rows) => [rows, rows.map(same)])) {
      for (const own of [temperatures().select('t'), temperatures().map(({ t }) => ({ t }))]) {
        expect(await matches(own, other)).toBe(2);
        expect(await own.union(other).distinct('t').count()).toBe(4);
        expect((await ts(own.union(other).max('t'))).map(Number)).toEqual([35.6]);
        const groups = own.coGroup(other).where('t').equalTo('t');
        expect(await sorted(groups.with((a, b) => [a.length + b.length]))).toEqual([1, 1, 2, 2]);
      }
    }
  });

  it('stays a number from round to round', async () => {
    const loop = temperatures().iterate(2);
    expect(await ts(loop.closeWith(loop.map((row) => ({ ...row, t: row.t + 1 }))).max('t'))).toEqual([37.6]);
  });

  it('keeps its text where no function makes the rows, or where the session asks for it', async () => {
    const path = join(folder, 'cold.csv');
    const cold = temperatures().filter((row) => row.t < 0);
    cold.writeAsCsv(path);
    expect(await cold.collect()).toEqual([{ city: 'c', t: '-2.0' }]);
    expect(readFileSync(path, 'utf8')).toBe('c,-2.0\n');
    const asText = ExecutionEnvironment.getExecutionEnvironment({ threads: 1, decimals: 'string' });
    expect(await ts(asText.sqlQuery('SELECT 1.50 AS t').map(same))).toEqual(['1.50']);
    await asText.close();
  });
});

describe('a decimal that no number holds', () => {
  const texts = ['-12345678901234567890.01', '9.50', '12345678901234567890.01', '12345678901234567890.02'];
  const values = [texts[0], 9.5, texts[2], texts[3]];
  const wide = () => column('DECIMAL(30,2)', texts.toReversed());

  it('keeps its digits and its order', async () => {
    const mapped = wide().map(same);
    expect(await ts(mapped.sortPartition('t'))).toEqual(values);
    expect(await ts(mapped.max('t'))).toEqual([texts[3]]);
    expect(await mapped.distinct().count()).toBe(4);
    expect(await matches(mapped, wide())).toBe(4);
    expect(await matches(mapped, column('DECIMAL(38,5)', texts).map(same))).toBe(4);
    const counts = wide().map(({ t }) => ({ t, n: 1 }));
    expect(await ts(counts.groupBy('t').sum('n').sortPartition('t'))).toEqual(values);
    expect(await ts(mapped.returns({ t: 'DECIMAL(30,2)' }).sum('t'))).toEqual(['12345678901234567899.52']);
  });

  it('reaches files and SQL whole', async () => {
    const [parquet, csv] = [join(folder, 'wide.parquet'), join(folder, 'wide.csv')];
    wide().map(same).output(parquet);
    wide().map(same).sortPartition('t').writeAsCsv(csv);
    await env.execute();
    expect(await ts(env.readFile(parquet).sortPartition('t'))).toEqual(texts);
    expect(readFileSync(csv, 'utf8')).toBe(`${values.join('\n')}\n`);
  });

  it('is refused where it, or a number beside it, would be rounded', async () => {
    await expect(wide().map(same).sum('t').collect()).rejects.toMatchObject({ code: 'TYPE_MISMATCH' });
    const mixed = wide().map(({ t }) => ({ t: t === 9.5 ? 0.125 : t }));
    await expect(mixed.select('t').collect()).rejects.toMatchObject({ code: 'TYPE_MISMATCH' });
  });
});

it('orders the keys of numbers, bigints and decimals by their values', () => {
  const near = fc.constantFrom(0n, 10n ** 17n, 2n ** 53n, 2n ** 70n, -(2n ** 70n), -(10n ** 20n));
  const exact = fc.tuple(near, fc.bigInt(-20n, 20n), fc.constantFrom(0, 1, 17), fc.boolean());
  const keyOf = ([base, step, scale, isBigint]) =>
    isBigint && scale === 0 ? base + step : decimalValue(base + step, scale);
  const size = ([base, step, scale]) => (base + step) * 10n ** BigInt(17 - scale);
  const property = fc.property(exact, exact, (a, b) => {
    const [first, second] = [a, b].map((value) => encodeValue([keyOf(value), 'next'], true));
    expect(Buffer.compare(first, second)).toBe(Math.sign(Number(size(a) - size(b))));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

it('takes a bigint for the number that it equals, and gives it back as a bigint', async () => {
  const bigints = env.fromElements(1n, 10n, 2n ** 60n).map((t) => ({ t, n: 1 }));
  const numbers = env.fromElements(1, 2.5, 2 ** 60).map((t) => ({ t, n: 1 }));
  expect(await matches(bigints, numbers)).toBe(2);
  expect(await matches(bigints, column('DOUBLE', [1, 10.5]))).toBe(1);
  const both = bigints.map(same).union(numbers);
  expect((await ts(both.groupBy('t').sum('n').sortPartition('t'))).map(Number)).toEqual([1, 2.5, 10, 2 ** 60]);
  expect(await sorted(bigints.groupBy('t').sum('n').project('t'))).toEqual([[1n], [10n], [2n ** 60n]]);
  expect(await ts(bigints.groupBy('t').sum('n').min('t'))).toEqual([1n]);
});

it('orders instants by time after a function, and matches them in either form', async () => {
  const instants = ['2024-01-01T10:00:00Z', '2024-01-01T10:00:00.5Z', '2024-01-01T10:00:00.55Z'];
  const times = column('TIMESTAMPTZ', instants.toReversed());
  expect(await ts(times.map(same).sortPartition('t'))).toEqual(instants);
  expect(await ts(times.map(same).max('t'))).toEqual([instants[2]]);
  expect(
    await matches(
      times.map(({ t }) => ({ t: new Date(t) })),
      times,
    ),
  ).toBe(3);

  const berlin = ExecutionEnvironment.getExecutionEnvironment({ threads: 1, timeZone: 'Europe/Berlin' });
  const night = berlin.sqlQuery<Row>("SELECT unnest(['2024-10-27 00:30Z', '2024-10-27 01:10Z'])::TIMESTAMPTZ AS t");
  expect(await ts(night.map(same).max('t'))).toEqual(['2024-10-27T02:10:00+01:00']);
  const local = berlin.fromElements('2024-01-01 10:00').map((t) => ({ t }));
  expect(await ts(local.returns({ t: 'TIMESTAMPTZ' }))).toEqual(['2024-01-01T10:00:00+01:00']);
  await berlin.close();
});

it.each([
  ['DATE', ['0099-12-31', '2024-02-29']],
  ['TIMESTAMP', ['2024-01-01 10:00', '2024-01-01 10:00:00.000001']],
  ['TIME', ['09:00', '10:00:00.5']],
  ['REAL', [0.1, 10.7]],
  ['BIGINT', [9, 10]],
  ['DECIMAL(38,20)', ['0.10000000000000000001', '0.10000000000000000002']],
])('keeps the order and the matches of %s through functions of both kinds', async (type, values) => {
  const plain = column(type, values);
  const greatest = await ts(plain.max('t'));
  expect(await ts(plain.map(same).max('t'))).toEqual(greatest);
  expect(await matches(plain.map(same), plain)).toBe(2);
  const name = `same_${type.replace(/\W/g, '')}`;
  db.registerFunction(name, { parameters: [type], returns: type }, same);
  expect(await ts(plain.select(`${name}(t) AS t`).max('t'))).toEqual(greatest);
});
