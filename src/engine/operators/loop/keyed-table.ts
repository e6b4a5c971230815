import type { Column, ColumnId, Expression } from '../../../../planner/expression.js';
import { type I32, i32, TRUE } from '../../../wasm/terms.js';
import { notDistinct } from '../../codegen/compare.js';
import { type Columns, compile } from '../../codegen/expression.js';
import { hashValues } from '../../codegen/hash.js';
import type { RowField } from '../../codegen/row-format.js';
import type { Binding, Carrier, Site } from '../../codegen/site.js';
import { booleanValue, isTrue, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { repeatable } from '../../pipeline/spool.js';
import { hasNullKey } from '../join/build.js';
import type { ProbeOutput } from '../join/probe.js';
import { RowArray } from './row-array.js';

export interface LookUp {
  /** One for each of the table's keys. */
  readonly keys: readonly Expression[];
  readonly nullsEqual: readonly boolean[];
  /** The ids under which the table's columns are read, each with its position. */
  readonly columns: readonly (readonly [ColumnId, number])[];
  readonly condition?: Expression;
  readonly output: ProbeOutput;
  readonly mark?: Column;
}

/**
 * Rows with unique keys, in the order that the keys came, which are found and changed in place. The directory has a row's
 * address in each slot, is at most half full, and is probed linearly. The table never grows: it is copied to a larger one.
 */
export class KeyedTable extends RowArray {
  private readonly bits: number;
  private readonly directory: number;

  /** If it `replaces`, a row that is put with known keys gives its other values to the row that has them. */
  constructor(
    execution: Execution,
    columns: readonly Column[],
    private readonly keys: readonly number[],
    capacity: number,
    private readonly replaces: boolean,
  ) {
    super(execution, columns, capacity);
    this.bits = Math.ceil(Math.log2(2 * capacity));
    this.directory = execution.heap.allocateZeroed(this.owner, 4 * 2 ** this.bits);
  }

  /** Joins a pipeline's rows with the table's. */
  addLookUp(pipeline: Pipeline, { keys, nullsEqual, columns, condition, output, mark }: LookUp): void {
    const keysAt = repeatable(pipeline, keys);
    const home = this.addHomeSlots(pipeline, keysAt);
    const match = Symbol('match');
    const bindings = (load: (site: Site, field: RowField) => Value): [ColumnId, Binding][] =>
      columns.map(([id, position]) => [id, (site) => load(site, this.fields[position])]);
    pipeline.addFilter((site, added) => {
      const { code } = site;
      const { row } = this.find(site, site.carrier(home), keysAt(site));
      const found = code.variable(hasNullKey(keysAt(site), nullsEqual).select(i32(0), row));
      if (condition) {
        const both: Columns = new Map([...pipeline.columns, ...bindings((at, field) => field.load(at, row))]);
        code.when(found.ne(0), () => code.set(found, isTrue(compile(site, condition, both)).select(row, i32(0))));
      }
      added.set(match, code.let(found));
      return output === 'pairs' || output === 'semi' ? found.ne(0) : output === 'anti' ? found.eq(0) : TRUE;
    });
    if (mark) pipeline.bind([[mark.id, (site) => booleanValue(site.code.let(site.carrier(match).ne(0)))]]);
    // What lies at an address near 0 can be read, and counts for nothing in a NULL.
    if (output === 'pairs' || output === 'padded')
      pipeline.bind(bindings((site, field) => field.load(site, site.carrier(match), site.carrier(match).eq(0))));
  }

  protected override addWrites(pipeline: Pipeline): void {
    const keysAt = (site: Site): Value[] => this.keys.map((position) => this.read(pipeline, site, position));
    const home = this.addHomeSlots(pipeline, keysAt);
    const { site, append, overwrite } = this.addWriter(pipeline);
    const { slot, row } = this.find(site, site.carrier(home), keysAt(site));
    const others = [...this.columns.keys()].filter((position) => this.replaces && !this.keys.includes(position));
    site.code.when(
      row.eq(0),
      () => site.code.store('int32', slot, append()),
      () => overwrite(row, others),
    );
  }

  /** Results that come a second time are not added again. */
  protected override dropUnsettled(): void {}

  /** Adds a step without branches that finds where each row's search starts, and fetches the row that is there. */
  private addHomeSlots(pipeline: Pipeline, keysAt: (site: Site) => readonly Value[]): Carrier {
    const home = Symbol('home slot');
    pipeline.addFilter((site, added) => {
      const { code, routine } = site;
      const upperBits = hashValues(site, keysAt(site)).shrU(routine.parameter(64 - this.bits).toI64U());
      const offset = code.let(upperBits.toI32().mul(4));
      code.store('int32', site.slot(4), routine.parameter(this.directory).add(offset).loadI32().loadU8());
      added.set(home, offset);
      return TRUE;
    });
    return home;
  }

  /** Gives the row with these keys, or else 0 and the free slot where it would be entered. */
  private find(site: Site, home: I32, keys: readonly Value[]): { readonly slot: I32; readonly row: I32 } {
    const { code, routine } = site;
    const offset = code.variable(home);
    const slot = routine.parameter(this.directory).add(offset);
    const row = code.declare('i32');
    code.block((done) => {
      code.loop((again) => {
        code.set(row, slot.loadI32());
        code.jumpIf(row.eq(0), done);
        code.block((differs) => {
          for (const [index, position] of this.keys.entries())
            code.jumpIf(notDistinct(site, this.fields[position].load(site, row), keys[index]).not(), differs);
          code.jump(done);
        });
        code.set(offset, offset.add(4).bitAnd(routine.parameter(4 * 2 ** this.bits - 1)));
        code.jump(again);
      });
    });
    return { slot: code.let(slot), row: code.let(row) };
  }
}
