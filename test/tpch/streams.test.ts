import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { metricsOf } from '../../tpch/benchmark/metrics.js';
import { drawParameters, seedAt } from '../../tpch/parameters.js';
import { QUERY_NUMBERS, readQuery } from '../../tpch/queries.js';
import { leastStreams, queriesOfStream } from '../../tpch/streams.js';
import { describeWithShared } from '../support/shared.js';

describeWithShared("qgen's parameters", 'tpch/qgen-parameters.txt', (path) => {
  it('are drawn for each seed, in the order of each stream', () => {
    const runs = readFileSync(path, 'utf8').split('# qgen ').slice(1);
    expect(runs).toHaveLength(9);
    for (const [command, ...lines] of runs.map((run) => run.trimEnd().split('\n'))) {
      const [seed, scale, stream] = command.match(/\d+/g).map(Number);
      const drawn = queriesOfStream(stream).map((query) => [query, ...drawParameters(query, seed, scale)].join('\t'));
      expect(drawn).toEqual(lines);
    }
  });
});

describe('a query with drawn parameters', () => {
  const text = (query, seed?) => readQuery('queries/tpch', query, 1, seed).replace(/^--.*\n/gm, '');

  it.each(QUERY_NUMBERS)('has each of them in Q%i', (query) => {
    for (const seed of [1, 101120000, 987654321]) {
      const missing = drawParameters(query, seed, 1).filter((value) => !text(query, seed).includes(value));
      expect(missing).toEqual([]);
    }
  });

  it('keeps the numbers that are not parameters', () => {
    expect(text(19, 101120000).match(/l_quantity >=.*/g)).toEqual([
      'l_quantity >= 10 AND l_quantity <= 10 + 10 AND p_size BETWEEN 1 AND 5',
      'l_quantity >= 18 AND l_quantity <= 18 + 10 AND p_size BETWEEN 1 AND 10',
      'l_quantity >= 25 AND l_quantity <= 25 + 10 AND p_size BETWEEN 1 AND 15',
    ]);
    expect(text(6, 101120000)).toContain('BETWEEN 0.03 - 0.01 AND 0.03 + 0.01');
    expect(text(22, 101120000).match(/IN \(.*?\)/g)).toEqual(
      Array(2).fill("IN ('13', '19', '34', '12', '29', '24', '10')"),
    );
  });
});

it('has the streams and the seed of the specification', () => {
  for (let stream = 0; stream < 41; stream++)
    expect(queriesOfStream(stream).sort((a, b) => a - b)).toEqual(QUERY_NUMBERS);
  expect(queriesOfStream(41)).toEqual(queriesOfStream(0));
  expect([0.1, 1, 10, 29, 30, 100_000].map(leastStreams)).toEqual([2, 2, 3, 3, 4, 11]);
  expect(seedAt(new Date('2024-03-09T08:07:06Z'))).toBe(309080706);
});

it('derives the metrics by the formulas of the specification', () => {
  const queries = Array(22).fill(2);
  const timings = {
    load: 1,
    queries,
    refreshes: [1, 4],
    streams: [queries, queries],
    streamRefreshes: [],
    interval: 22,
  };
  expect(metricsOf(timings, 10)).toEqual({ power: 18_000, throughput: 72_000, composite: 36_000 });
  const withShortest = (seconds) => metricsOf({ ...timings, queries: queries.with(0, seconds) }, 10).power;
  expect(withShortest(1e-9)).toBe(withShortest(0.002));
  expect(withShortest(0.004)).toBeLessThan(withShortest(0.002));
});
