import type { Heap } from '../memory/heap.js';
import type { OperatorProfile } from './api.js';

/** The plan nodes that a pipeline's steps work for, and the step that gives each node's rows. */
interface ProfiledSteps {
  readonly steps: readonly { readonly node: number }[];
  readonly outputsOf: readonly { readonly node: number; readonly step: number }[];
}

/** Gathers what EXPLAIN ANALYZE shows. */
export class Profiler {
  readonly operators = new Map<number, OperatorProfile>();

  of(node: number): OperatorProfile {
    const profile = this.operators.get(node) ?? { rows: 0, milliseconds: 0, bytes: 0 };
    this.operators.set(node, profile);
    return profile;
  }

  addMemory(node: number, bytes: number): void {
    this.of(node).bytes += bytes;
  }

  addSpilled(node: number, bytes: number): void {
    const profile = this.of(node);
    profile.spilledBytes = (profile.spilledBytes ?? 0) + bytes;
  }

  /** `counters` has, for each thread, the address of its steps' rows and times. */
  addPipeline({ view }: Heap, { steps, outputsOf }: ProfiledSteps, counters: readonly number[]): void {
    const total = (offset: number): number =>
      counters.reduce((sum, start) => sum + view.getFloat64(start + offset, true), 0);
    for (const [index, { node }] of steps.entries()) this.of(node).milliseconds += total(16 * index + 8);
    for (const { node, step } of outputsOf) this.of(node).rows += total(16 * step);
  }
}
