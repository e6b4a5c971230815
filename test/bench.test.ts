import { describe, expect, it } from 'vitest';
import { geometricMean, ratiosIn } from '../bench/measure.js';
import { meetsTarget, SuiteReport } from '../bench/report.js';
import { findDifference, toCell } from '../tpch/answers/compare.js';

describe("the benchmark's comparison of answers", () => {
  it.each([
    ['12.30', '12.3', true],
    ['100', '1', false],
    ['100.00', '100', true],
    ['56586554400.73', '56586554400.74', false],
    ['9007199254740993', '9007199254740992', false],
    [0.1 + 0.2, '0.30', true],
    [0.3001, 0.3, false],
    [2_000_000_001, '2000000000', false],
    [null, 0, false],
  ])('%j and %j agree: %s', (ours, theirs, agree) => {
    expect(findDifference([[ours]], [[theirs]], true) === undefined).toBe(agree);
  });

  it('reads a timestamp alike from each driver', () => {
    const times = ['2013-07-14T16:44:00', '2013-07-14 16:44:00', new Date('2013-07-14T16:44:00Z')];
    expect(times.map(toCell)).toEqual(Array(3).fill('2013-07-14 16:44:00'));
    expect(toCell('2013-07-14T00:00:00')).toBe('2013-07-14');
  });

  it('minds the order only of an ordered query', () => {
    const rows = [[null], ['10'], [9], ['a']];
    expect(findDifference(rows, rows.toReversed(), false)).toBeUndefined();
    expect(findDifference(rows, rows.toReversed(), true)).toBe('[null] against ["a"]');
    expect(findDifference(rows, rows.slice(1), false)).toBe('4 rows against 3');
  });
});

it('a failed query misses the target of its summary', () => {
  const meets = (ratios: (number | undefined)[]) =>
    meetsTarget({ name: 'mean', value: geometricMean(ratios), unit: 'ratio', atMost: 0.5 });
  expect([meets([0.1, 0.9]), meets([0.4, 0.9]), meets([0.1, undefined])]).toEqual([true, false, false]);
});

it("counts each query beside the faster of the peer's modes, and none that failed beside either", () => {
  const reportOf = (...timings: [string, number, number, number][]) => {
    const report = new SuiteReport('suite', 'peer');
    for (const [name, quern, peer, first] of timings)
      report.timings.push({ name, quern, peer, quernRuns: [], peerRuns: [], firstRuns: [12, first] });
    return report;
  };
  const report = reportOf();
  report.includeFastestPeers([
    reportOf(['a', 10, 20, 48], ['b', 10, 80, 24], ['c', 10, 10, 10]),
    reportOf(['a', 30, 40, 24], ['b', 10, 40, 48]),
  ]);
  expect(ratiosIn(report, [{ name: 'a' }, { name: 'b' }, { name: 'c' }])).toEqual([
    { name: 'a', repeated: 0.5, first: 0.5 },
    { name: 'b', repeated: 0.25, first: 0.5 },
    { name: 'c' },
  ]);
});
