import type { ColumnReference } from '../../../../planner/expression.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { bindingOf } from '../../codegen/expression.js';
import { Program } from '../../codegen/program.js';
import { type Binding, Site } from '../../codegen/site.js';
import type { Range } from '../../codegen/value.js';
import { COST } from '../../pipeline/conditions.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import type { KeyIndex } from './key-index.js';

/** A join above will drop every row whose values in these columns are not in the index. */
export interface KeyFilter {
  readonly columns: readonly ColumnReference[];
  readonly index: KeyIndex;
  readonly range?: Range;
}

/** After a vector of which over seven eighths passed, this many go untested. */
const RESTING_VECTORS = 15;
const MIN_SAMPLE_ROWS = 32;

/** Has a pipeline drop the rows that a join above it would. */
export function requireKeys(pipeline: Pipeline, { columns, index }: KeyFilter): void {
  const bindings = columns.map(({ id }) => bindingOf(pipeline.columns, id));
  if (bindings.some((binding) => binding.isCostly) || coversAll(pipeline, bindings, index)) return;
  const cost = COST.keyLookUp + (index.passRate ?? 1) / 2 + (index.isExact ? 0 : 0.5);
  const column = pipeline.stored.get(bindings[0]);
  const blockTest = column && index.mask?.(column, pipeline.sourceRows);
  const test = (site: Site): I32 =>
    index.mayContain(
      site,
      bindings.map((binding) => site.read(binding)),
    );
  const addStep = (): void => (pipeline.isShort ? pipeline.addFilter(test) : addRestingFilter(pipeline, test));
  pipeline.require({ cost, blockTest, addStep });
}

/** Generates the keys into a program that is thrown away, to learn their bounds. */
function coversAll({ program }: Pipeline, bindings: readonly Binding[], index: KeyIndex): boolean {
  if (index.passRate !== 1) return false;
  const { setUpRoutine } = new Program(program.environment, program.scratchOwner);
  const site = new Site(setUpRoutine).with({ carriers: () => i32(0) });
  return index.covers(bindings.map((binding) => site.read(binding)));
}

/** The join tests the keys again, so a filter that drops little can rest. */
function addRestingFilter(pipeline: Pipeline, test: (site: Site) => I32): void {
  const { routine, code, count, row } = pipeline.addStep();
  const { state } = routine;
  const resting = pipeline.program.reserve(4);
  const frame = pipeline.newFrame();
  code.when(routine.word(resting), () => {
    code.store('int32', state, routine.word(resting).sub(1), resting);
    code.forRange(0, count, (position) => frame.emit(row(position), position));
    code.return(count);
  });
  const kept = code.variable(i32(0));
  code.forRange(0, count, (position) => {
    const site = row(position);
    const holds = code.let(test(site));
    frame.emit(site, kept);
    code.increment(kept, holds);
  });
  const dropsLittle = kept.mul(8).gtU(count.mul(7)).and(count.geU(MIN_SAMPLE_ROWS));
  code.store('int32', state, dropsLittle.mul(RESTING_VECTORS), resting);
  code.return(kept);
}
