import { BIGINT, DOUBLE } from '../../../../planner/types.js';
import type { Owner } from '../../../memory/heap.js';
import { type F64, FALSE, f64, type I32, i32, TRUE } from '../../../wasm/terms.js';
import { anyNull } from '../../codegen/branches.js';
import { compile } from '../../codegen/expression.js';
import { fits64 } from '../../codegen/integers.js';
import type { Site } from '../../codegen/site.js';
import { type FloatValue, floatValue, type IntegerValue, integerValue, type Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import { fieldBinding, scanRows } from '../../pipeline/rows.js';
import { ASCENDING } from '../sort/normalize.js';
import { sortRows } from '../sort/radix-sort.js';
import { cutIntoMorsels, storeForSorting } from '../sort/sort.js';
import { BUILD_ROW, type BuildSide } from './build.js';
import type { KeyIndex } from './key-index.js';
import type { RangeTerm } from './range-terms.js';

/** For each row in order: its start, and its address. Entry 0 stands for no row. */
const ENTRY = { start: 0, row: 8, bytes: 16 } as const;
const INFINITY = f64(Number.POSITIVE_INFINITY);

/**
 * For a join without keys, on `start <= x` and maybe `end >= y`, or their mirror image. The rows form one chain by
 * descending start, which a probe enters by binary search. Each row's word has the greatest end from there on, so the
 * walk stops once no later row can match. The probe's keys are x and y. The join still tests its whole condition, so
 * rounding to floats does no harm.
 */
export class RangeIndex implements KeyIndex {
  readonly isExact = false;
  readonly isUnique = false;
  readonly passRate = undefined;
  private entries = 0;
  private count = 0;

  constructor(
    private readonly execution: Execution,
    private readonly build: BuildSide,
    private readonly terms: readonly RangeTerm[],
    private readonly owner: Owner,
  ) {}

  async linkRows(): Promise<void> {
    const { execution, build } = this;
    const sortOwner = execution.memory.newOwner();
    const row = Symbol('build row');
    const scan = scanRows(execution, build, row);
    scan.bind([...build.payload].map(([id, field]) => [id, fieldBinding(field, row)]));
    const boundsAt = (site: Site): Value[] => this.terms.map((term) => compile(site, term.build, scan.columns));
    scan.addFilter((site) => anyNull(boundsAt(site)).not());
    const { layout, rows } = await storeForSorting([scan], [ASCENDING], sortOwner, (site) => {
      const [start, end = start] = boundsAt(site).map((bound) => floatValue(DOUBLE, this.position(site, bound)));
      return [start, start, end, integerValue(BIGINT, site.code.let(site.carrier(row).toI64U()))];
    });
    const order = await sortRows(execution, rows, layout.keys, sortOwner);
    this.count = order.count;
    this.entries = execution.heap.allocate(this.owner, ENTRY.bytes * (order.count + 1));
    execution.heap.fill(this.entries, 0, ENTRY.bytes);

    const place = Symbol('place in the order');
    const linker = scanRows(execution, { width: 4, runs: cutIntoMorsels(execution, order, 4) }, place);
    linker.isSerial = true;
    const { row: site } = linker.addLoop();
    const { code, state } = site;
    const sorted = code.let(site.carrier(place).loadI32());
    const [start, end] = [0, 1].map((index) => (layout.fields[index].load(site, sorted) as FloatValue).value);
    const address = (layout.fields[2].load(site, sorted) as IntegerValue).value;
    const lastEntry = linker.program.word(this.entries);
    const entry = code.let(state.loadI32(lastEntry));
    const [current, previous] = [code.let(address.toI32()), code.let(entry.loadI32(ENTRY.row))];
    const reach = code.let(previous.loadF64(BUILD_ROW.word));
    code.store('float64', current, previous.ne(0).and(reach.gt(end)).select(reach, end), BUILD_ROW.word);
    code.store('int32', current, previous, BUILD_ROW.next);
    code.store('float64', entry, start, ENTRY.bytes + ENTRY.start);
    code.store('int32', entry, current, ENTRY.bytes + ENTRY.row);
    code.store('int32', state, entry.add(ENTRY.bytes), lastEntry);
    await runPipelines([linker]);
    execution.memory.free(sortOwner);
  }

  covers(): boolean {
    return false;
  }

  mayContain(): I32 {
    return TRUE;
  }

  firstRow(site: Site, keys: readonly Value[]): I32 {
    const { code, routine } = site;
    const limit = this.position(site, keys[0]);
    const entry = code.variable(routine.parameter(this.entries));
    const left = code.variable(routine.parameter(this.count + 1));
    code.while(left.gtU(1), () => {
      const half = code.let(left.shrU(1));
      const middle = code.let(entry.add(half.mul(ENTRY.bytes)));
      code.set(entry, middle.loadF64(ENTRY.start).le(limit).select(middle, entry));
      code.set(left, left.sub(half));
    });
    return code.let(anyNull(keys).select(i32(0), entry.loadI32(ENTRY.row)));
  }

  isPastMatches(site: Site, [, key]: readonly Value[]): (row: I32) => I32 {
    const limit = key && this.position(site, key);
    return (row) => (limit ? row.loadF64(BUILD_ROW.word).lt(limit) : FALSE);
  }

  matcher(): () => void {
    return () => {};
  }

  /** A float that never decreases as the value grows, or for the mirror image never increases. NaN is above all numbers. */
  private position({ code }: Site, value: Value): F64 {
    let float: F64;
    if (value.form === 'integer') {
      const beyond = value.high?.lt(0).select(INFINITY.negate(), INFINITY) ?? INFINITY;
      float = fits64(value).select(value.value.toF64(), beyond);
    } else {
      const given = (value as FloatValue).value;
      float = given.eq(given).select(given, INFINITY);
    }
    return code.let(this.terms[0].isBuildBelow ? float : float.negate());
  }
}
