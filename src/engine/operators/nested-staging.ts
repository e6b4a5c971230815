import { childTypes, type SqlType } from '../../../planner/types.js';
import { ENCODING_BYTES, plainLayout } from '../../columns/batch.js';
import { HOST } from '../../wasm/compiled/host.js';
import { type I32, i32 } from '../../wasm/terms.js';
import { forEachIndex } from '../codegen/nested/loops.js';
import { listView, structView } from '../codegen/nested/unpack.js';
import type { Operand } from '../codegen/nested/view.js';
import type { Bump, Program } from '../codegen/program.js';
import type { Site } from '../codegen/site.js';
import { keep, storeValue } from '../codegen/storage.js';
import type { Value } from '../codegen/value.js';
import type { StagedColumn } from '../runtime/task.js';

const MIN_CAPACITY = 1024;
/** The bytes of one level's buffers must fit 31 bits. */
const MAX_LEVEL_BYTES = 2 ** 30;

/** Columns that have the same rows: a list's element, or the outermost column, and the fields of structs in it. */
interface Level {
  /** Offsets in the state: of the rows that are staged, and of those that there is room for. */
  readonly count: number;
  readonly capacity: number;
  readonly columns: StagedColumn[];
}

/** Stages a nested output as Arrow's child columns. How many elements will come is not known, so their buffers grow. */
export class NestedStaging {
  readonly column: StagedColumn;
  private readonly levels = new Map<StagedColumn, Level>();

  /** `text` keeps what would not last until the rows are encoded. */
  constructor(
    private readonly program: Program,
    private readonly type: SqlType,
    private readonly text: Bump,
  ) {
    this.column = this.addLevel(type);
  }

  /** Adds one row. */
  append(site: Site, operand: Operand): void {
    this.write(site, this.type, this.column, this.claim(site, this.column, i32(1)), operand);
  }

  /** The bytes of values that are staged. */
  bytes({ state }: Pick<Site, 'state'>): I32 {
    return [...this.levels.values()].reduce(
      (sum, level) => sum.add(state.loadI32(level.count).mul(rowBytes(level))),
      i32(0),
    );
  }

  private addLevel(type: SqlType): StagedColumn {
    const level: Level = { count: this.program.reserve(4), capacity: this.program.reserve(4), columns: [] };
    const addColumn = (part: SqlType): StagedColumn => {
      const { encoding } = plainLayout(part);
      const children = childTypes(part).map((child) => (encoding === 'list' ? this.addLevel(child) : addColumn(child)));
      const column = { encoding, buffers: this.program.reserve(8), count: level.count, children };
      level.columns.push(column);
      return column;
    };
    const first = addColumn(type);
    this.levels.set(first, level);
    return first;
  }

  /** Makes room for more rows in the level that starts with a column, and gives the index of the first. */
  private claim(site: Site, column: StagedColumn, rows: I32): I32 {
    const { code, state } = site;
    const level = this.levels.get(column) as Level;
    const first = code.let(state.loadI32(level.count));
    const count = code.let(first.add(rows));
    // A list has one more offset than rows, and even an empty column has buffers.
    code.when(count.geU(state.loadI32(level.capacity)), () => this.grow(site, level, count));
    code.store('int32', state, count, level.count);
    return first;
  }

  /** The old buffers stay until the pipeline ends. Validity starts as all ones, and offsets as zeros. */
  private grow(site: Site, level: Level, count: I32): void {
    const { code, state, routine } = site;
    site.failIf(
      count.gtU(Math.floor(MAX_LEVEL_BYTES / 2 / rowBytes(level))),
      'LIMIT_EXCEEDED',
      'the lists of a few rows pass 512 MB',
    );
    const old = code.let(state.loadI32(level.capacity));
    const capacity = code.let(count.mul(2).add(MIN_CAPACITY).bitAnd(-512));
    const owner = routine.parameter(this.program.scratchOwner);
    const next = code.variable(site.call(HOST.allocateZeroed, [owner, capacity.mul(rowBytes(level))]));
    for (const { encoding, buffers } of level.columns) {
      const width = ENCODING_BYTES[encoding];
      code.fill(next, 255, capacity.shrU(3));
      code.copy(next, state.loadI32(buffers + 4), old.shrU(3));
      code.store('int32', state, next, buffers + 4);
      code.increment(next, capacity.shrU(3));
      if (width === 0) continue;
      code.copy(next, state.loadI32(buffers), old.mul(width));
      code.store('int32', state, next, buffers);
      code.increment(next, capacity.mul(width));
    }
    code.store('int32', state, capacity, level.capacity);
  }

  private write(site: Site, type: SqlType, column: StagedColumn, row: I32, operand: Operand): void {
    const { code, state } = site;
    const { encoding, buffers, children } = column;
    const types = childTypes(type);
    code.when(operand.isNull, () => clearBit(site, state.loadI32(buffers + 4), row));
    if (encoding === 'struct') {
      const struct = structView(site, operand);
      for (const [index, child] of children.entries())
        this.write(site, types[index], child, row, struct.field(site, index));
    } else if (encoding === 'list') {
      const list = listView(site, operand);
      const first = this.claim(site, children[0], list.length);
      code.store('int32', state.loadI32(buffers).add(row.mul(4)), first.add(list.length), 4);
      forEachIndex(site, list.length, (index) =>
        this.write(site, types[0], children[0], code.let(first.add(index)), list.at(site, index)),
      );
    } else {
      const value = keep(site, operand as Value, this.text);
      const address = code.let(state.loadI32(buffers).add(row.mul(ENCODING_BYTES[encoding])));
      storeValue(site, { encoding, address, offset: 0 }, value);
    }
  }
}

/** A row's validity is counted as a byte. */
function rowBytes({ columns }: Level): number {
  return columns.reduce((bytes, { encoding }) => bytes + ENCODING_BYTES[encoding] + 1, 0);
}

/** Marks a row as NULL in a bitmap that started as all ones. */
export function clearBit({ code }: Site, validity: I32, row: I32): void {
  const byte = code.let(validity.add(row.shrU(3)));
  code.store('int8', byte, byte.loadU8().xor(i32(1).shl(row.bitAnd(7))));
}
