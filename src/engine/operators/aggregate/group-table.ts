import type { Owner } from '../../../memory/heap.js';
import { HOST } from '../../../wasm/compiled/host.js';
import { type I32, i32, i64 } from '../../../wasm/terms.js';
import { notDistinct } from '../../codegen/compare.js';
import { hashValues } from '../../codegen/hash.js';
import { CACHE_BYTES, prefetchRows } from '../../codegen/prefetch.js';
import type { Routine } from '../../codegen/program.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import { holdsInRun } from '../../codegen/run-memo.js';
import { Site } from '../../codegen/site.js';
import { inRun, RUNS } from '../../codegen/storage.js';
import type { Shape, Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import type { RowLoop } from '../../pipeline/pipeline.js';
import { ThreadSlots } from '../../pipeline/thread-slots.js';
import { BUMP } from '../../runtime/bump.js';
import { GROUPS, PARTITION } from '../../runtime/group-tables.js';

/** A directory, as generated code sees it. */
export interface Directory {
  readonly address: I32;
  readonly shift: I32;
  /** The directory's size in bytes, less one slot. */
  readonly mask: I32;
}

/** The code for each thread's hash table of groups. A row is a 32-bit hash, the keys, and the aggregates' cells. */
export class GroupTable {
  readonly tables: ThreadSlots;
  readonly keys: readonly RowField[];
  readonly cellsOffset: number;
  readonly width: number;

  /** A key may get several rows, which must be merged. `partitionCount` is a power of two. */
  constructor(
    private readonly execution: Execution,
    owner: Owner,
    keyShapes: readonly Shape[],
    private readonly cellCount: number,
    readonly partitionCount: number,
    private readonly hasManyGroups: boolean,
  ) {
    const format = new RowFormat();
    format.reserve(4);
    this.keys = keyShapes.map((shape) => format.add(shape));
    this.cellsOffset = format.reserve(8 * cellCount);
    this.width = format.width;
    this.tables = new ThreadSlots(execution, owner, GROUPS.partitions + partitionCount * PARTITION.bytes);
    this.tables.setAll(BUMP.owner, owner);
  }

  /** Hashes a vector's keys, and fetches their rows, before the loop visits them. Gives the hash of the row in hand. */
  hashAhead({ before, index, count, visitFirst }: RowLoop, keysAt: (site: Site) => readonly Value[]): I32 {
    const { code, state, program, routine } = before;
    const hashes = program.reserve(4 * this.execution.vectorRows);
    const hashAt = (position: I32): I32 => state.add(position.mul(4)).loadI32(hashes);
    visitFirst((site, position) =>
      code.store('int32', state.add(position.mul(4)), this.hash(site, keysAt(site)), hashes),
    );
    const { address, shift, mask } = this.directory(routine);
    code.when(mask.gtU(CACHE_BYTES), () => {
      prefetchRows(before, count, this.keys, (position) => address.add(hashAt(position).shrU(shift).mul(8)).loadI32(4));
    });
    return hashAt(index);
  }

  hash(site: Site, keys: readonly Value[]): I32 {
    const byCode = this.keys.map(({ shape }) => shape.dictionary !== undefined);
    return site.code.let(hashValues(site, keys, byCode).shrU(32).toI32());
  }

  /** Gives the address of the row for these keys, adding one if there is none. The site is in a loop over a vector. */
  locate(site: Site, keys: readonly Value[], keyHash: I32): I32 {
    const { code, routine } = site;
    const hash = code.let(keyHash);
    const table = this.tables.own(routine);
    const directory = this.directory(routine);
    return this.probe(site, directory, hash, () => keys, {
      missing: () => {
        const row = this.appendRow(site, table, hash);
        const text = { ...site.program.bump(this.execution.memory.text), isLasting: true };
        for (const [index, field] of this.keys.entries())
          field.store(site, row, this.hasManyGroups ? keys[index] : asCopy(keys[index], field), text);
        for (let cell = 0; cell < this.cellCount; cell++) code.store('int64', row, i64(0), this.cellsOffset + 8 * cell);
        code.store('int32', table, table.loadI32(GROUPS.room).sub(1), GROUPS.room);
        return row;
      },
    });
  }

  /** Looks keys up in a directory, and gives their row. If they have none, the row that `missing` gives is entered. */
  probe(
    site: Site,
    directory: Directory,
    hash: I32,
    keysOf: () => readonly Value[],
    on: { missing: () => I32; found?: (row: I32) => void },
  ): I32 {
    const { code } = site;
    const offset = code.variable(hash.shrU(directory.shift).mul(8));
    const row = code.declare('i32');
    code.block((done) => {
      code.loop((again) => {
        const slot = code.let(directory.address.add(offset));
        code.set(row, slot.loadI32(4));
        code.when(row.eq(0), () => {
          code.set(row, on.missing());
          code.store('int32', slot, hash);
          code.store('int32', slot, row, 4);
          code.jump(done);
        });
        code.block((differs) => {
          code.jumpIf(slot.loadI32().ne(hash), differs);
          for (const [index, key] of keysOf().entries()) {
            const stored = this.keys[index].load(site, row);
            code.jumpIf(holdsInRun(site, stored, key, () => notDistinct(site, stored, key)).not(), differs);
          }
          on.found?.(row);
          code.jump(done);
        });
        code.set(offset, offset.add(8).bitAnd(directory.mask));
        code.jump(again);
      });
    });
    return code.let(row);
  }

  /** Before each vector, makes sure that the directory has room for all its rows. */
  private directory(routine: Routine): Directory {
    return routine.prologue.remember(this, () => this.prepareDirectory(routine));
  }

  private prepareDirectory(routine: Routine): Directory {
    const table = this.tables.own(routine);
    const { prologue: code, argument: count } = routine;
    code.while(table.loadI32(GROUPS.room).ltU(count), () =>
      new Site(routine, code).call(HOST.makeRoomForGroups, [table]),
    );
    code.store('int32', table, table.loadI32(GROUPS.rowsSeen).add(count), GROUPS.rowsSeen);
    const shift = code.let(table.loadI32(GROUPS.shift));
    return { address: code.let(table.loadI32(GROUPS.directory)), shift, mask: code.let(i32(-1).shrU(shift).mul(8)) };
  }

  private appendRow(site: Site, table: I32, hash: I32): I32 {
    const { code } = site;
    const index = hash.bitAnd(site.routine.parameter(this.partitionCount - 1));
    const partition = code.let(table.add(index.mul(PARTITION.bytes)).add(GROUPS.partitions));
    code.when(partition.loadI32(PARTITION.cursor).eq(partition.loadI32(PARTITION.end)), () => {
      site.call(HOST.addGroupPage, [table, partition, i32(this.width)]);
    });
    const row = code.let(partition.loadI32(PARTITION.cursor));
    code.store('int32', partition, row.add(this.width), PARTITION.cursor);
    code.store('int32', row, hash);
    return row;
  }
}

/** The text of a few keys is copied even if it would last: compared again and again, it had better lie together. */
function asCopy(key: Value, { encoding }: RowField): Value {
  return key.form === 'text' && encoding === 'spans' ? inRun({ ...key, stable: false }, RUNS.get(key)) : key;
}
