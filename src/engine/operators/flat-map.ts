import type { FlatMapNode } from '../../../planner/plan.js';
import { columnsOf } from '../../../planner/traverse.js';
import { BIGINT, BLOB, isNested } from '../../../planner/types.js';
import type { Label } from '../../wasm/code.js';
import { type I32, type I64, i32, i64 } from '../../wasm/terms.js';
import { anyNull, orElse } from '../codegen/branches.js';
import { type Columns, compile, compileOperand } from '../codegen/expression.js';
import { callHost, loadSlot, storeSlot } from '../codegen/host-call.js';
import { constantsOf } from '../codegen/invoke.js';
import { GrowingBytes } from '../codegen/nested/growing-bytes.js';
import { forEachIndex } from '../codegen/nested/loops.js';
import { materialize } from '../codegen/nested/pack.js';
import type { ListView, Operand } from '../codegen/nested/view.js';
import { Program } from '../codegen/program.js';
import { repeatedBinding } from '../codegen/run-memo.js';
import { type Binding, type Carrier, Site, viewBinding } from '../codegen/site.js';
import { integerValue, type TextValue, textValue, type Value } from '../codegen/value.js';
import type { Emission, TableFunction } from '../functions/definition.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { spool } from '../pipeline/spool.js';
import { SLOT, STEP } from '../runtime/state.js';
import type { OperatorContext } from './context.js';

/** The values that a table function gives for one row. */
interface Items {
  readonly count: I64;
  at(index: I64): Value;
}

export async function openFlatMap(node: FlatMapNode, context: OperatorContext): Promise<Pipeline[]> {
  const pipelines = await context.open(node.input);
  for (const pipeline of pipelines) new Expansion(pipeline, node).addStep();
  return pipelines;
}

class Expansion {
  private readonly definition: TableFunction;
  private readonly columns: Columns;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly node: FlatMapNode,
  ) {
    this.definition = pipeline.program.environment.functions.definition('table', node.call.name, node.call.overload);
    this.columns = pipeline.columns;
  }

  /** When its vector is full, the step notes which row and item it is at, and starts there on its next call. */
  addStep(): void {
    const { pipeline, node } = this;
    const { routine, code, count, row } = pipeline.addStep();
    const { state } = routine;
    const [savedRow, savedItem, isKeeping] = [4, 8, 4].map((bytes) => pipeline.program.reserve(bytes));
    const isInBatch = this.isInBatch();
    const computesItems = !isInBatch && !this.definition.series;
    if (computesItems) routine.keepsScratch = routine.word(isKeeping);
    const frame = pipeline.newFrame();
    const given = code.variable(i32(0));
    const item = code.variable(state.loadI64(savedItem));
    const carrier = Symbol('item');
    const [run, lastRun] = [Symbol('run'), pipeline.program.reserve(4)];
    const emitItem = (site: Site, value: I32): void =>
      frame.emit(
        site,
        given,
        new Map([
          [carrier, value],
          [run, state.loadI32(lastRun)],
        ]),
      );
    this.repeatInput(run);
    const ordinal = (place: I64): Value[] => (node.ordinal ? [integerValue(BIGINT, place.add(1))] : []);
    const pause = (index: I32, keeps: I32): void => {
      code.store('int32', state, index, savedRow);
      code.store('int64', state, item, savedItem);
      code.store('int32', state, keeps, isKeeping);
      code.return(given.bitOr(STEP.more));
    };

    code.forRange(state.loadI32(savedRow), count, (index) => {
      const site = row(index).with({ span: node.call.span });
      code.store('int32', state, state.loadI32(lastRun).add(item.eq(0)), lastRun);
      const expand = (total: I64, emit: () => readonly Binding[]): void => {
        code.while(item.ltU(total), () => {
          // Computing a long row's items again for each vector would take the square of its length.
          const isLong = computesItems ? total.gtU(pipeline.vectorRows) : i32(0);
          code.when(given.eq(pipeline.vectorRows), () => pause(index, isLong));
          const bindings = emit();
          pipeline.bind([node.column, ...(node.ordinal ? [node.ordinal] : [])].map(({ id }, at) => [id, bindings[at]]));
          code.increment(given);
          code.set(item, item.add(1));
        });
      };
      const expandValues = (items: Items): void =>
        expand(code.let(items.count), () => {
          const { rowAt, bindings } = spool(
            pipeline,
            site,
            given,
            [items.at(code.let(item)), ...ordinal(item)],
            carrier,
          );
          emitItem(site, rowAt(site, given));
          return bindings;
        });
      if (isInBatch) {
        expand(code.let(this.listAt(site).length.toI64U()), () => {
          emitItem(site, code.let(item.toI32()));
          const element = (reader: Site): Operand => this.listAt(reader).at(reader, reader.carrier(carrier));
          const place: Binding = (reader) => ordinal(reader.carrier(carrier).toI64U())[0];
          return [isNested(node.column.type) ? viewBinding(element, materialize) : (element as Binding), place];
        });
      } else if (computesItems) {
        expandValues(this.computedItems(site));
      } else {
        this.unlessNull(site, (args) => expandValues(this.series(site, args)));
      }
      code.set(item, i64(0));
      // The next call frees what was kept.
      code.when(routine.keepsScratch, () => pause(index.add(1), i32(0)));
    });
    code.store('int32', state, i32(0), savedRow);
    code.store('int64', state, i64(0), savedItem);
    code.return(given);
    pipeline.maxRows = Number.POSITIVE_INFINITY;
  }

  /** Whether the items are the elements of a list in the batch, which later steps can load for themselves. */
  private isInBatch(): boolean {
    return this.definition.elements !== undefined && this.listAt(this.trialSite()).isInBatch === true;
  }

  /** A site in a program that is thrown away. */
  private trialSite(): Site {
    const { environment, scratchOwner } = this.pipeline.program;
    return new Site(new Program(environment, scratchOwner).setUpRoutine).with({ carriers: () => i32(0) });
  }

  private repeatInput(run: Carrier): void {
    const repeated = columnsOf(this.node.input).flatMap(({ id, type }) => {
      const binding = this.columns.get(id);
      if (!binding || binding.run) return [];
      const isInBatch = (): boolean => (this.trialSite().view(binding) as ListView).isInBatch === true;
      return [[id, repeatedBinding(binding, type, run, isInBatch)] as const];
    });
    this.pipeline.bind(repeated);
  }

  private emission(site: Site): Omit<Emission, 'args'> {
    const { call, column } = this.node;
    const { settings } = site.program.environment;
    return { site, code: site.code, constants: constantsOf(call.args), returns: column.type, settings };
  }

  private listAt(site: Site): ListView {
    const args = this.node.call.args.map((argument) => compileOperand(site, argument, this.columns));
    const { elements } = this.definition as Required<TableFunction>;
    return elements({ ...this.emission(site), args, lambdas: [] });
  }

  private unlessNull(site: Site, use: (args: readonly Value[]) => void): void {
    const args = this.node.call.args.map((argument) => compile(site, argument, this.columns));
    // A real branch, so that the columns are bound even when an argument is always NULL.
    site.code.when(site.code.variable(anyNull(args).not()), () => use(args));
  }

  private series(site: Site, args: readonly Value[]): Items {
    const { series } = this.definition as Required<TableFunction>;
    const emission = { ...this.emission(site), args };
    return { count: series.count(emission), at: (index) => series.at(emission, index) };
  }

  /** A slot for each item, in scratch memory. Where they lie is noted in the state, for a call that goes on with them. */
  private computedItems(site: Site): Items {
    const { code, state, routine, program } = site;
    const { call, column } = this.node;
    const [address, bytes] = [program.reserve(4), program.reserve(4)];
    const note = (slots: Pick<TextValue, 'address' | 'length'>): void => {
      code.store('int32', state, slots.address, address);
      code.store('int32', state, slots.length, bytes);
    };
    code.when(routine.keepsScratch.not(), () => {
      if (this.definition.elements) {
        const list = this.listAt(site);
        return note(
          slotsOf(site, (add) =>
            forEachIndex(site, list.length, (index) => add(materialize(site, list.at(site, index)))),
          ),
        );
      }
      note({ address: i32(0), length: i32(0) });
      const target = { kind: 'table', name: call.name, overload: call.overload, item: column.type } as const;
      const { emitItems } = this.definition;
      this.unlessNull(site, (args) => {
        const onHost = (): Value => callHost(site, target, args, BLOB);
        const inline = (unusual: Label): Value =>
          slotsOf(site, (add) => emitItems?.({ ...this.emission(site), args }, add, unusual));
        note((emitItems ? orElse(site, BLOB, onHost, inline) : onHost()) as TextValue);
      });
    });
    const first = code.let(state.loadI32(address));
    return {
      count: state.loadI32(bytes).divU(SLOT.bytes).toI64U(),
      at: (index) => loadSlot(site, code.let(first.add(index.toI32().mul(SLOT.bytes))), 0, column.type),
    };
  }
}

function slotsOf(site: Site, fill: (add: (item: Value) => void) => void): TextValue {
  const slots = new GrowingBytes(site);
  fill((item) => storeSlot(site, slots.claim(SLOT.bytes), 0, item));
  const { address, length } = slots.finish();
  return textValue(BLOB, address, length);
}
