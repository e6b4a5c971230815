import type { Owner } from '../../../memory/heap.js';
import { JOIN, joinKernel } from '../../../wasm/compiled/join.js';
import type { ParameterType, ValuesFor } from '../../../wasm/stub.js';
import { type I32, TRUE } from '../../../wasm/terms.js';
import { fits64 } from '../../codegen/integers.js';
import { CACHE_BYTES } from '../../codegen/prefetch.js';
import type { Site } from '../../codegen/site.js';
import { type IntegerValue, isNullable, type Range, type Value, within } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import type { BlockTest } from '../../pipeline/conditions.js';
import type { StoredColumn } from '../../pipeline/pipeline.js';
import { runTable } from '../../pipeline/rows.js';
import type { MorselStub } from '../../runtime/kernels.js';
import { countRows } from '../../runtime/row-runs.js';
import type { BuildSide } from './build.js';
import type { Heads } from './gather-chains.js';
import type { KeyIndex } from './key-index.js';
import { ascendingMask, flagMask, mostlyAscends, WINDOW_BITS } from './key-masks.js';

/** Linking a row takes a few nanoseconds, so it takes many to be worth atomics and a message to the workers. */
const LINK_COST = 1 / 4;

/** The range for a bitmap over the keys, if clearing one costs little beside the rows that are built and probed. */
export function denseRange({ integerKey, runs }: BuildSide, probeRows: number): Range | undefined {
  if (!integerKey || integerKey.actual.min > integerKey.actual.max) return undefined;
  const affordable = Math.min(2 ** 30, 512 * countRows(runs) + 4 * probeRows + 2 ** 16);
  const size = ({ min, max }: Range): number => Number(max - min) + 1;
  const { proven, actual } = integerKey;
  // The proven range is often the probe key's too, which then needs no range check.
  if (size(proven) <= Math.min(affordable, 2 * size(actual))) return proven;
  return size(actual) <= affordable ? actual : undefined;
}

/**
 * For one integer key in a small range: a bitmap of the keys, and a chain for each. Where most of the range is unused,
 * chains are found by the key's rank in the bitmap. The bit past the range is never set, and stands for keys outside it.
 */
export class DenseIndex implements KeyIndex {
  readonly isExact = true;
  isUnique = false;
  passRate = 1;
  heads: Heads = { address: 0, count: 0 };
  private readonly size: number;
  private readonly bitmap: number;
  private readonly table: number;
  private readonly workers: number;
  private distinct = 0;
  private ranks = 0;
  private flags = 0;

  constructor(
    private readonly execution: Execution,
    private readonly build: BuildSide,
    private readonly range: Range,
    private readonly owner: Owner,
  ) {
    this.size = Number(range.max - range.min) + 1;
    this.bitmap = execution.heap.allocateZeroed(owner, 8 * this.words + WINDOW_BITS / 8);
    this.table = runTable(execution, build.runs);
    this.workers = execution.workersFor(countRows(build.runs) * LINK_COST, build.runs.length);
  }

  /** After this, `mayContain` works. */
  async markKeys(): Promise<void> {
    const { heap } = this.execution;
    await this.overRows(JOIN.markKeys, [this.bitmap]);
    this.ranks = heap.allocate(this.owner, 4 * this.words);
    this.distinct = joinKernel(heap).rankKeys(this.bitmap, this.words, this.ranks);
    this.isUnique = this.distinct === countRows(this.build.runs);
    this.passRate = this.distinct / this.size;
  }

  /** After this, `firstRow` works too. */
  async linkRows(): Promise<void> {
    if (this.size <= 2 * this.distinct) this.ranks = 0;
    const count = this.ranks ? this.distinct : this.size;
    this.heads = { address: this.execution.heap.allocateZeroed(this.owner, 4 * (count + 1)), count };
    await this.overRows(JOIN.linkDense, [this.bitmap, this.ranks, this.heads.address, this.isUnique]);
  }

  covers([key]: readonly Value[]): boolean {
    return this.distinct === this.size && !isNullable(key) && within(key as IntegerValue, this.range);
  }

  mayContain(site: Site, keys: readonly Value[]): I32 {
    if (this.covers(keys)) return TRUE;
    const index = this.indexOf(site, keys);
    return site.routine.parameter(this.bitmap).add(index.shrU(5).shl(2)).loadI32().shrU(index).bitAnd(1);
  }

  mask(column: StoredColumn, rows: number): BlockTest | undefined {
    const { encoding, nullable, min, max } = column.layout;
    if (encoding === 'int128') return undefined;
    if (mostlyAscends(column)) return { mask: ascendingMask(column, this.bitmap, this.range), replacesStep: false };
    const isInRange = !nullable && min !== undefined && max !== undefined && within({ min, max }, this.range);
    if (!isInRange || this.size > Math.min(CACHE_BYTES, rows) || this.passRate > 0.6) return undefined;
    return { mask: flagMask(column, () => this.spreadBits(), this.range), replacesStep: true };
  }

  firstRow(site: Site, keys: readonly Value[]): I32 {
    const { code, routine } = site;
    const index = this.indexOf(site, keys);
    const head = (slot: I32): I32 => routine.parameter(this.heads.address).add(slot.mul(4)).loadI32();
    if (!this.ranks) return code.let(head(index));
    const word = code.let(index.shrU(6));
    // Shifting the key's bit to the top leaves the bits up to it, and its own as the sign.
    const upTo = code.let(routine.parameter(this.bitmap).add(word.mul(8)).loadI64().shl(index.xor(63).toI64U()));
    const rank = routine.parameter(this.ranks).add(word.mul(4)).loadI32().add(upTo.shl(1).popCount().toI32());
    return code.let(head(rank).bitAnd(upTo.shr(63).toI32()));
  }

  matcher(): () => void {
    return () => {};
  }

  private spreadBits(): number {
    if (!this.flags) {
      const { heap } = this.execution;
      this.flags = heap.allocate(this.owner, 64 * this.words);
      joinKernel(heap).spreadBits(this.bitmap, 8 * this.words, this.flags);
    }
    return this.flags;
  }

  private get words(): number {
    return (this.size >>> 6) + 1;
  }

  private indexOf({ code, routine }: Site, keys: readonly Value[]): I32 {
    const key = keys[0] as IntegerValue;
    const base = routine.longParameter(this.range.min);
    if (!isNullable(key) && within(key, this.range))
      return code.let(key.value.toI32().sub(routine.prologue.let(base.toI32())));
    const size = routine.parameter(this.size);
    const distance = code.let(key.value.sub(base));
    const isInside = distance.ltU(size.toI64U()).and(key.isNull.not()).and(fits64(key));
    return code.let(isInside.select(distance.toI32(), size));
  }

  private overRows<Parameters extends readonly ParameterType[]>(
    stub: MorselStub<['i32', 'i32', 'i32', ...Parameters, 'bool']>,
    args: NoInfer<ValuesFor<Parameters>>,
  ): Promise<void> {
    const { build, workers } = this;
    const base = Number(BigInt.asUintN(32, this.range.min));
    return this.execution.runKernel(
      stub,
      [this.table, build.width, base, ...args, workers > 1],
      build.runs.length,
      workers,
    );
  }
}
