/** One piece of work on Quern and on its peer, in milliseconds. */
export interface Timing {
  readonly name: string;
  /** Medians. */
  readonly quern: number;
  readonly peer: number;
  readonly quernRuns: readonly number[];
  readonly peerRuns: readonly number[];
  /** A query's first time in the process, on Quern and on the peer. It is not among the runs. */
  readonly firstRuns?: readonly [number, number];
}

/** A headline number. Without a value, the work behind it failed. */
export interface Figure {
  readonly name: string;
  readonly value: number | undefined;
  /** `ratio` is Quern's time or memory over its peer's. */
  readonly unit: 'ratio' | 'times' | 'ms' | 'MB' | 'MB/s' | 'GB/s' | '%' | 'count';
  readonly atMost?: number;
  readonly atLeast?: number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function ratioOf({ quern, peer }: Timing): number {
  return quern / peer;
}

export function meetsTarget({ value, atMost = Number.POSITIVE_INFINITY, atLeast = 0 }: Figure): boolean {
  return value !== undefined && value <= atMost && value >= atLeast;
}

export function formatValue({ value, unit }: Figure): string {
  if (value === undefined) return 'failed';
  if (unit === 'ratio') return value.toFixed(2);
  if (unit === 'count') return value.toFixed(0);
  return `${value.toFixed(value < 100 ? 2 : 0)} ${unit}`;
}

export function formatTarget({ atMost, atLeast }: Figure): string {
  if (atMost !== undefined) return `at most ${atMost}`;
  return atLeast === undefined ? '' : `at least ${atLeast}`;
}

export function formatFigure(figure: Figure): string {
  const line = `${figure.name.padEnd(64)}${formatValue(figure).padStart(12)}`;
  const target = formatTarget(figure);
  return target === '' ? line : `${line}   ${target.padEnd(14)}${meetsTarget(figure) ? 'met' : 'MISSED'}`;
}

/** What one suite found. It prints timings and failures as they come. */
export class SuiteReport {
  readonly timings: Timing[] = [];
  readonly figures: Figure[] = [];
  readonly failures: string[] = [];
  /** The milliseconds of Quern's timed queries: on the clock, and on all its threads together. */
  readonly load = { elapsed: 0, processor: 0 };

  constructor(
    readonly suite: string,
    readonly peer: string,
  ) {}

  addTiming(
    name: string,
    quernRuns: readonly number[],
    peerRuns: readonly number[],
    firstRuns?: readonly [number, number],
  ): Timing {
    const timing = { name, quern: median(quernRuns), peer: median(peerRuns), quernRuns, peerRuns, firstRuns };
    const note = firstRuns ? `first run ${firstRuns.map((time) => time.toFixed(1)).join(' / ')}` : '';
    if (this.timings.length === 0) console.log(`${'Quern'.padStart(39)}${this.peer.padStart(13)}   ratio`);
    const times = [timing.quern, timing.peer].map((time) => `${time.toFixed(1)} ms`.padStart(13));
    console.log(`  ${name.padEnd(24)}${times.join('')}${ratioOf(timing).toFixed(2).padStart(8)}   ${note}`.trimEnd());
    this.timings.push(timing);
    return timing;
  }

  /** Takes over the timings and failures of one of a suite's several runs. */
  include(part: SuiteReport, label: string): void {
    this.failures.push(...part.failures.map((failure) => `${label}: ${failure}`));
    this.timings.push(...part.timings.map((timing) => ({ ...timing, name: `${timing.name}, ${label}` })));
  }

  /** Takes over, from runs of the same queries beside several peers, each query's timing beside the fastest. */
  includeFastestPeers(parts: readonly SuiteReport[]): void {
    this.failures.push(...parts.flatMap(({ failures }) => failures));
    Object.assign(this.load, parts[0].load);
    for (const { name } of parts[0].timings) {
      const timings = parts.flatMap((part) => part.timings.find((timing) => timing.name === name) ?? []);
      if (timings.length < parts.length) continue;
      const fastest = (time: (timing: Timing) => number): Timing =>
        timings.reduce((a, b) => (time(b) < time(a) ? b : a));
      const { firstRuns } = fastest((timing) => timing.firstRuns?.[1] ?? 0);
      this.timings.push({ ...fastest(({ peer }) => peer), firstRuns });
    }
  }

  addFigure(figure: Figure): void {
    this.figures.push(figure);
  }

  /** By Amdahl's law. Time in which a thread waits for another counts as serial too. */
  addSerialShare(threads: number, atMost?: number): void {
    const { elapsed, processor } = this.load;
    if (processor === 0 || threads < 2) return;
    const value = Math.max(0, (100 * ((threads * elapsed) / processor - 1)) / (threads - 1));
    this.addFigure({ name: `Serial share of processor time: ${this.suite}`, value, unit: '%', atMost });
  }

  addMemory(name: string, quernMegabytes: number, peerMegabytes: number): void {
    this.addFigure({ name, value: quernMegabytes / peerMegabytes, unit: 'ratio', atMost: 1 });
    this.addFigure({ name: `${name}: Quern`, value: quernMegabytes, unit: 'MB' });
    this.addFigure({ name: `${name}: ${this.peer}`, value: peerMegabytes, unit: 'MB' });
  }

  addFailure(name: string, error: unknown): void {
    const failure = `${name}: ${error instanceof Error ? error.message : error}`;
    console.log(`  FAILED ${failure}`);
    this.failures.push(failure);
  }
}
