export const DISCLAIMER = 'Derived from TPC-H. Not audited, and not comparable with published TPC-H results.';

/** Times are in seconds. */
export interface Timings {
  readonly load: number;
  /** Q1 to Q22 in the power test. */
  readonly queries: readonly number[];
  /** RF1 and RF2 in the power test. */
  readonly refreshes: readonly number[];
  /** Q1 to Q22 in each stream of the throughput test. */
  readonly streams: readonly (readonly number[])[];
  /** RF1 and RF2, for each pair of the throughput test. */
  readonly streamRefreshes: readonly (readonly number[])[];
  /** The whole throughput test. */
  readonly interval: number;
}

/** Queries an hour, times the scale. */
export interface Metrics {
  readonly power: number;
  readonly throughput: number;
  readonly composite: number;
}

/** Clause 5.4 of the specification. Its rounding of each time to 0.1 s is left out, since most would round to the same. */
export function metricsOf({ queries, refreshes, streams, interval }: Timings, scale: number): Metrics {
  const shortest = Math.max(...queries) / 1000;
  const times = [...queries.map((time) => Math.max(time, shortest)), ...refreshes];
  const power = (3600 * scale) / Math.exp(times.reduce((sum, time) => sum + Math.log(time), 0) / times.length);
  const throughput = (streams.length * queries.length * 3600 * scale) / interval;
  const rounded = (value: number): number => Number(value.toFixed(1));
  return { power: rounded(power), throughput: rounded(throughput), composite: rounded(Math.sqrt(power * throughput)) };
}
