import { TIMESTAMP } from '../../../../planner/types.js';
import { divideRounding, infiniteSign } from '../../../../planner/values/index.js';
import type { AggregateFunction } from '../definition.js';

/** The mean of times, to their type's last digit. That of dates is a TIMESTAMP, and that of both infinities is NULL. */
export const timeAverage: AggregateFunction = {
  names: ['avg', 'mean'],
  signature: (args) => {
    const type = args[0]?.type.kind === 'date' ? TIMESTAMP : args[0]?.type;
    return type?.kind.startsWith('time') ? { parameters: [type], returns: type } : undefined;
  },
  collect:
    ({ returns }) =>
    (rows) => {
      const times = rows.flatMap(([time]) => (time as bigint | null) ?? []);
      const infinities = new Set(times.filter((time) => infiniteSign(time, returns) !== 0));
      if (infinities.size > 0) return infinities.size === 1 ? [...infinities][0] : null;
      return times.length === 0
        ? null
        : divideRounding(
            times.reduce((sum, time) => sum + time),
            BigInt(times.length),
          );
    },
};
