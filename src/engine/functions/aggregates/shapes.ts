import { DOUBLE, JSON_TYPE } from '../../../../planner/types.js';
import { compareDatums, type Datum, formatDatum } from '../../../../planner/values/index.js';
import type { AggregateFunction } from '../definition.js';
import { jsonObject } from '../json/document.js';
import { ANY, takes } from '../signature.js';
import { sortedValues } from './quantiles.js';

// Aggregates that describe the shape of a distribution.

/** Each value that is not NULL, in order, with the number of its rows. */
function frequencies(rows: (Datum | null)[][]): [Datum, number][] {
  const counted: [Datum, number][] = [];
  for (const value of Array.from(sortedValues(rows, false))) {
    const last = counted.at(-1);
    if (last && compareDatums(last[0], value) === 0) last[1]++;
    else counted.push([value, 1]);
  }
  return counted;
}

export const shapes: readonly AggregateFunction[] = [
  {
    names: ['entropy'],
    signature: takes([ANY], DOUBLE),
    collect: () => (rows) => {
      const counts = frequencies(rows).map(([, count]) => count);
      const total = counts.reduce((sum, count) => sum + count, 0);
      return counts.reduce((bits, count) => bits + (count / total) * Math.log2(total / count), 0);
    },
  },
  {
    names: ['histogram'],
    signature: takes([ANY], JSON_TYPE),
    collect:
      ({ parameters: [type], settings }) =>
      (rows) => {
        const members = frequencies(rows).map(
          ([value, count]) => [formatDatum(value, type, settings.timeZone), `${count}`] as const,
        );
        return members.length === 0 ? null : jsonObject(members);
      },
  },
];
