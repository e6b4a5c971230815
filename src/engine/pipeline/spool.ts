import type { Expression } from '../../../planner/expression.js';
import { isVolatile } from '../../../planner/traverse.js';
import { isVariableWidth } from '../../../planner/types.js';
import type { I32 } from '../../wasm/terms.js';
import { compile, isCheap } from '../codegen/expression.js';
import { RowFormat } from '../codegen/row-format.js';
import type { Binding, Carrier, Site } from '../codegen/site.js';
import { inRun, RUNS } from '../codegen/storage.js';
import { shapeOf, type Value } from '../codegen/value.js';
import type { Pipeline } from './pipeline.js';
import { fieldBinding } from './rows.js';

export interface Spooled {
  /** The address of the row at a position of the vector. */
  readonly rowAt: (site: Site, position: I32) => I32;
  readonly bindings: readonly Binding[];
}

/** Writes values to a vector of rows in the state, for later steps to read through `carrier` instead of computing. */
export function spool(
  pipeline: Pipeline,
  site: Site,
  position: I32,
  values: readonly Value[],
  carrier: Carrier,
): Spooled {
  const format = new RowFormat(false);
  const fields = values.map((value) => format.add(shapeOf(value)));
  const vector = pipeline.program.reserve(format.width * pipeline.vectorRows);
  const rowAt = (at: Site, index: I32): I32 => at.code.let(at.state.add(index.mul(format.width)).add(vector));
  const row = rowAt(site, position);
  for (const [index, field] of fields.entries()) field.store(site, row, values[index]);
  const bindingAt = (index: number): Binding => {
    const [binding, run] = [fieldBinding(fields[index], carrier), RUNS.get(values[index])];
    return run ? (reader) => inRun(binding(reader), run) : binding;
  };
  return { rowAt, bindings: fields.map((_, index) => bindingAt(index)) };
}

/** Adds a step that computes values once for each row, and gives their bindings. */
export function addComputation(pipeline: Pipeline, compute: (site: Site) => readonly Value[]): readonly Binding[] {
  const { row, index, count, after } = pipeline.addLoop();
  const computed = Symbol('computed values');
  const { rowAt, bindings } = spool(pipeline, row, index, compute(row), computed);
  after.code.return(count);
  const input = pipeline.frame;
  pipeline.frame = {
    read: (carrier, site, at) => (carrier === computed ? rowAt(site, at) : input.read(carrier, site, at)),
  };
  return bindings;
}

/**
 * Gives a generator for keys that several loops read. Keys that could differ from one evaluation to the next, and
 * computed text, which is slow to make, are first computed once in a step of their own.
 */
export function repeatable(pipeline: Pipeline, keys: readonly Expression[]): (site: Site) => Value[] {
  const { columns } = pipeline;
  const compute = (site: Site): Value[] => keys.map((key) => compile(site, key, columns));
  const isSlow = (key: Expression): boolean => isVariableWidth(key.type) && !isCheap(key, columns);
  if (!keys.some((key) => isVolatile(key) || isSlow(key))) return compute;
  const bindings = addComputation(pipeline, compute);
  return (site) => bindings.map((binding) => site.read(binding));
}
