import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { failure, folderWith } from '../session/harness.js';
import { environment, sorted } from './harness.js';

type Order = { id: number; who: { name: string; prices: number[] }; tags: Record<string, number> | null };

const ORDERS = `SELECT i AS id, {name: 'n' || i % 2, prices: [1.50, 2.25]} AS who,
  CASE WHEN i > 1 THEN MAP {'a': i} END AS tags FROM range(1, 4) t(i)`;

it('gives functions arrays and objects, and results their exact leaves', async () => {
  const orders = environment().sqlQuery<Order>(ORDERS);
  const totals = orders.map(({ who, tags }) => [who.prices[0] + who.prices[1], tags]);
  expect(await totals.collect()).toEqual([
    [3.75, null],
    [3.75, { a: 2 }],
    [3.75, { a: 3 }],
  ]);
  expect(await orders.filter(({ tags }) => tags?.a === 2).collect()).toEqual([
    { id: 2, who: { name: 'n0', prices: ['1.50', '2.25'] }, tags: { a: 2 } },
  ]);
});

it('groups and joins by nested values, and by fields inside them', async () => {
  const env = environment();
  const orders = env.sqlQuery<Order>(ORDERS);
  for (const key of ['who', 'who.name']) {
    const ids = orders.groupBy(key).reduceGroup((rows, out) => out.collect([...rows].map(({ id }) => id).sort()));
    expect(await sorted(ids)).toEqual([[1, 3], [2]]);
  }
  const wanted = env.fromElements({ key: { prices: [1.5, 2.25], name: 'n0' } }, { key: { name: 'n1', other: 1 } });
  const pairs = orders.join(wanted).where('who').equalTo('key');
  expect(await pairs.with((order) => order.id).collect()).toEqual([2]);
});

it('takes 0 and -0 inside a key for one value', async () => {
  const rows = environment()
    .fromElements({ k: [0] }, { k: [-0] })
    .returns({ k: 'DOUBLE[]' });
  expect(
    await rows
      .groupBy('k')
      .reduceGroup((group) => [[...group].length])
      .collect(),
  ).toEqual([2]);
});

it('declares nested types, which change no value', async () => {
  const env = environment({ bigint: true });
  const type = { xs: 'BIGINT[]', m: 'MAP(INTEGER, STRUCT(d DECIMAL(9,2)))' } as const;
  const rows = env.fromElements({ xs: [9007199254740993n, null], m: { 1: { d: 0.1 } } }).returns(type);
  expect(await rows.select('xs[1] + 1 AS x, m[1].d * 3 AS d').collect()).toEqual([{ x: 9007199254740994n, d: '0.30' }]);
  const error = await failure(
    env
      .fromElements({ xs: ['1'], m: null })
      .returns(type)
      .collect(),
  );
  expect(error.message).toContain("'1' is not a valid BIGINT");
});

it('infers nested types for SQL and for files', async () => {
  const env = environment();
  const rows = env.fromElements(1, 2).map((n) => ({ v: { ns: [BigInt(n), 0.5], at: new Date(n) }, s: new Set([n]) }));
  expect(await rows.select('typeof(v) AS v, typeof(s) AS s').first(1).collect()).toEqual([
    { v: 'STRUCT(ns DOUBLE[], at TIMESTAMPTZ)', s: 'BIGINT[]' },
  ]);
  const path = join(folderWith(), 'rows.jsonl');
  rows.output(path);
  await env.execute();
  expect(await env.sqlQuery('SELECT s FROM $1', [path]).collect()).toEqual([{ s: [1] }, { s: [2] }]);
});

it('prints every digit of a nested integer', async () => {
  const env = environment();
  const path = join(folderWith(), 'rows.txt');
  env.sqlQuery('SELECT [9007199254740993] AS xs').writeAsText(path);
  await env.execute();
  expect(readFileSync(path, 'utf8')).toBe('{"xs":[9007199254740993]}\n');
});

it('carries nested values through an iteration', async () => {
  const loop = environment().sqlQuery<{ path: number[] }>('SELECT [0] AS path').iterate(3);
  const longer = loop.map(({ path }) => ({ path: [...path, path.length] })).returns({ path: 'INTEGER[]' });
  expect(await loop.closeWith(longer.filter('len(path) < 9')).collect()).toEqual([{ path: [0, 1, 2, 3] }]);
});
