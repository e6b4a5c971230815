import type { FlatMapNode } from '../../../planner/plan.js';
import { BIGINT, BLOB, isNested } from '../../../planner/types.js';
import { type I64, i32, i64 } from '../../wasm/terms.js';
import { anyNull } from '../codegen/branches.js';
import { type Columns, compileOperand } from '../codegen/expression.js';
import { callHost, loadSlot } from '../codegen/host-call.js';
import { constantsOf } from '../codegen/invoke.js';
import { materialize } from '../codegen/nested/pack.js';
import type { Operand } from '../codegen/nested/view.js';
import { type Binding, type Carrier, type Site, viewBinding } from '../codegen/site.js';
import { integerValue, type TextValue, type Value } from '../codegen/value.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { spool } from '../pipeline/spool.js';
import { SLOT, STEP } from '../runtime/state.js';
import type { OperatorContext } from './context.js';

interface Items {
  readonly count: I64;
  at(index: I64): Operand;
  /** They are the elements of a list in a batch, which a later step can load for itself. */
  readonly isInBatch?: boolean;
}

export async function openFlatMap(node: FlatMapNode, context: OperatorContext): Promise<Pipeline[]> {
  const pipelines = await context.open(node.input);
  for (const pipeline of pipelines) addExpansion(pipeline, node);
  return pipelines;
}

/** When its vector is full, the step notes which row and item it is at, and starts there on its next call. */
function addExpansion(pipeline: Pipeline, node: FlatMapNode): void {
  const { routine, code, count, row } = pipeline.addStep();
  const { state } = routine;
  const [savedRow, savedItem] = [pipeline.program.reserve(4), pipeline.program.reserve(8)];
  const frame = pipeline.newFrame();
  const given = code.variable(i32(0));
  const item = code.variable(state.loadI64(savedItem));
  const carrier = Symbol('item');
  const { columns } = pipeline;
  const ordinal = (place: I64): Value[] => (node.ordinal ? [integerValue(BIGINT, place.add(1))] : []);
  code.forRange(state.loadI32(savedRow), count, (index) => {
    const site = row(index).with({ span: node.call.span });
    const args = node.call.args.map((argument) => compileOperand(site, argument, columns));
    // Reserved inside a real branch, so that the columns are bound even when an argument is always NULL.
    code.when(code.variable(anyNull(args).not()), () => {
      const items = itemsOf(site, node, args);
      code.while(item.ltU(code.let(items.count)), () => {
        code.when(given.eq(pipeline.vectorRows), () => {
          code.store('int32', state, index, savedRow);
          code.store('int64', state, item, savedItem);
          code.return(given.bitOr(STEP.more));
        });
        const [values, bindings]: [Value[], Binding[]] = [[], []];
        if (items.isInBatch) bindings.push(elementBinding(node, columns, carrier));
        else values.push(materialize(site, items.at(code.let(item))));
        const spooled =
          values.length > 0 ? spool(pipeline, site, given, [...values, ...ordinal(item)], carrier) : undefined;
        if (spooled) bindings.push(...spooled.bindings);
        else bindings.push((reader) => ordinal(reader.carrier(carrier).toI64U())[0]);
        frame.emit(site, given, new Map([[carrier, spooled?.rowAt(site, given) ?? code.let(item.toI32())]]));
        pipeline.bind(
          [node.column, ...(node.ordinal ? [node.ordinal] : [])].map(({ id }, position) => [id, bindings[position]]),
        );
        code.increment(given);
        code.set(item, item.add(1));
      });
    });
    code.set(item, i64(0));
  });
  code.store('int32', state, i32(0), savedRow);
  code.store('int64', state, i64(0), savedItem);
  code.return(given);
  pipeline.maxRows = Number.POSITIVE_INFINITY;
}

/** The element whose place `carrier` has, of a list that the step makes a view of again. */
function elementBinding(node: FlatMapNode, columns: Columns, carrier: Carrier): Binding {
  const element = (site: Site): Operand => {
    const args = node.call.args.map((argument) => compileOperand(site, argument, columns));
    return itemsOf(site, node, args).at(site.carrier(carrier).toI64U());
  };
  return isNested(node.column.type) ? viewBinding(element, materialize) : (element as Binding);
}

function itemsOf(site: Site, { call, column: { type } }: FlatMapNode, operands: readonly Operand[]): Items {
  const { code } = site;
  const { functions, settings } = site.program.environment;
  const { name, overload } = call;
  const { series, elements } = functions.definition('table', name, overload);
  const common = { site, code, constants: constantsOf(call.args), returns: type, settings };
  if (elements) {
    const list = elements({ ...common, args: operands, lambdas: [] });
    return {
      count: list.length.toI64U(),
      at: (index) => list.at(site, code.let(index.toI32())),
      isInBatch: list.isInBatch,
    };
  }
  const args = operands.map((operand) => materialize(site, operand));
  if (series) {
    const emission = { ...common, args };
    return { count: series.count(emission), at: (index) => series.at(emission, index) };
  }
  const slots = callHost(site, { kind: 'table', name, overload, item: type }, args, BLOB) as TextValue;
  return {
    count: slots.length.divU(SLOT.bytes).toI64U(),
    at: (index) => loadSlot(site, code.let(slots.address.add(index.toI32().mul(SLOT.bytes))), 0, type),
  };
}
