import type { Owner } from '../../../memory/heap.js';
import { JOIN } from '../../../wasm/compiled/join.js';
import { type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { equal, notDistinct } from '../../codegen/compare.js';
import { HASH_MULTIPLIER, hashValues } from '../../codegen/hash.js';
import { fits64 } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import type { IntegerValue, Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runTable } from '../../pipeline/rows.js';
import { countRows } from '../../runtime/row-runs.js';
import { BUILD_ROW, type BuildSide, hasNullKey } from './build.js';
import type { Heads } from './gather-chains.js';
import type { KeyIndex } from './key-index.js';

const MAX_SLOT_BITS = 28;
/** A Bloom filter has a word for every four to eight rows. */
const BLOOM_ROWS_BITS = 3;

/** Chains of rows by hash, for any keys or none, and a Bloom filter in front of them if it is wanted. */
export class HashedIndex implements KeyIndex {
  readonly isExact = false;
  readonly isUnique = false;
  readonly passRate: number | undefined;
  readonly heads: Heads;
  private readonly bits: number;
  private readonly bloom: number;

  constructor(
    private readonly execution: Execution,
    private readonly build: BuildSide,
    owner: Owner,
    bloomPassRate: number | undefined,
  ) {
    const rows = build.keys.length === 0 ? 1 : countRows(build.runs);
    this.passRate = bloomPassRate;
    this.bits = Math.min(MAX_SLOT_BITS, Math.max(BLOOM_ROWS_BITS + 6, Math.ceil(Math.log2(rows * 1.5))));
    this.heads = { address: execution.heap.allocateZeroed(owner, 4 * 2 ** this.bits), count: 2 ** this.bits };
    this.bloom =
      bloomPassRate === undefined ? 0 : execution.heap.allocateZeroed(owner, 8 * 2 ** (this.bits - BLOOM_ROWS_BITS));
  }

  linkRows(): Promise<void> {
    const { execution, build, bits } = this;
    const workers = execution.workersFor(countRows(build.runs) / 2, build.runs.length);
    const rows = [runTable(execution, build.runs), build.width, !build.integerKey] as const;
    const tables = [this.heads.address, 64 - bits, this.bloom, 64 - bits + BLOOM_ROWS_BITS] as const;
    return execution.runKernel(JOIN.linkHashed, [...rows, ...tables, workers > 1], build.runs.length, workers);
  }

  covers(): boolean {
    return false;
  }

  mayContain(site: Site, keys: readonly Value[]): I32 {
    const hash = this.hashOf(site, keys);
    const slot = this.upperBits(site, hash, this.bits - BLOOM_ROWS_BITS);
    const word = site.code.let(site.routine.parameter(this.bloom).add(slot.mul(8)).loadI64());
    const all = [16, 22, 28].map((shift) => word.shrU(hash.shrU(shift))).reduce((a, b) => a.bitAnd(b));
    return all.toI32().bitAnd(1);
  }

  firstRow(site: Site, keys: readonly Value[]): I32 {
    const slot = this.upperBits(site, this.hashOf(site, keys), this.bits);
    const head = site.routine.parameter(this.heads.address).add(slot.mul(4)).loadI32();
    return site.code.let(this.cannotMatch(keys).select(i32(0), head));
  }

  matcher(site: Site, keys: readonly Value[]): ReturnType<KeyIndex['matcher']> {
    const { integerKey, keys: fields, nullsEqual } = this.build;
    return (row, mismatch) => {
      if (integerKey) {
        mismatch(row.loadI64(BUILD_ROW.word).ne((keys[0] as IntegerValue).value));
        return;
      }
      for (const [index, field] of fields.entries()) {
        mismatch((nullsEqual[index] ? notDistinct : equal)(site, field.load(site, row), keys[index]).not());
      }
    };
  }

  private cannotMatch(keys: readonly Value[]): I32 {
    if (!this.build.integerKey) return hasNullKey(keys, this.build.nullsEqual);
    return keys[0].isNull.or(fits64(keys[0] as IntegerValue).not());
  }

  private hashOf(site: Site, keys: readonly Value[]): I64 {
    if (!this.build.integerKey) return keys.length === 0 ? i64(0) : hashValues(site, keys);
    const mixed = site.code.let((keys[0] as IntegerValue).value.mul(HASH_MULTIPLIER));
    return site.code.let(mixed.xor(mixed.shrU(32)).mul(HASH_MULTIPLIER));
  }

  private upperBits(site: Site, hash: I64, bits: number): I32 {
    return hash.shrU(site.routine.parameter(64 - bits).toI64U()).toI32();
  }
}
