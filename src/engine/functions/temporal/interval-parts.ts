import { BIGINT, INTEGER } from '../../../../planner/types.js';
import type { Interval } from '../../../../planner/values/index.js';
import { type IntervalValue, integerValue } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { Emission } from '../definition.js';

export type IntervalParts = Readonly<Record<keyof Interval, Bounded>>;

export function constantParts({ months, days, micros }: Interval): IntervalParts {
  return { months: Bounded.constant(months), days: Bounded.constant(days), micros: Bounded.constant(micros) };
}

/** Literals up to this size share their code. */
const USUAL_COUNT = 4096n;

/** The parts of the INTERVAL argument at `index`. A literal's give bounds, and its zeros need no code. */
export function intervalParts({ site, args, constants }: Emission, index: number): IntervalParts {
  const known = constants[index] as Interval | undefined;
  const loaded = args[index] as IntervalValue;
  const countOf = (part: 'months' | 'days'): Bounded => {
    if (!known) return Bounded.of(site, integerValue(INTEGER, loaded[part]));
    if (known[part] === 0 || Math.abs(known[part]) > USUAL_COUNT) return Bounded.constant(known[part]);
    const range = known[part] > 0 ? { min: 1n, max: USUAL_COUNT } : { min: -USUAL_COUNT, max: -1n };
    return Bounded.of(site, integerValue(INTEGER, site.routine.integerLiteral(BigInt(known[part])), range));
  };
  const micros = known ? Bounded.constant(known.micros) : Bounded.of(site, integerValue(BIGINT, loaded.micros));
  return { months: countOf('months'), days: countOf('days'), micros };
}
