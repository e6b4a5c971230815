import type { Column, ColumnId, Expression } from '../../../../planner/expression.js';
import type { Owner } from '../../../memory/heap.js';
import { NEXT } from '../../../wasm/layouts/join-rows.js';
import { FALSE, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { bindingOf, compile } from '../../codegen/expression.js';
import { hashValues } from '../../codegen/hash.js';
import { RowField, RowFormat } from '../../codegen/row-format.js';
import {
  formOf,
  greatest,
  INT64,
  type IntegerValue,
  least,
  type Range,
  type Shape,
  type Value,
  within,
} from '../../codegen/value.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { addSinkInput, type SinkInput, type StoredRows, shapesOf, storeRows } from '../../pipeline/rows.js';
import { ThreadSlots } from '../../pipeline/thread-slots.js';

/** How a build row starts. */
export const BUILD_ROW = { word: 0, next: NEXT, headerBytes: NEXT + 4 } as const;

export interface BuildRequest {
  readonly keys: readonly Expression[];
  readonly nullsEqual: readonly boolean[];
  readonly payload: readonly Column[];
  /** Whether each row needs a flag that tells if it found a match. */
  readonly tracksMatches: boolean;
  readonly owner: Owner;
}

export interface BuildSide extends StoredRows {
  readonly nullsEqual: readonly boolean[];
  readonly keys: readonly RowField[];
  readonly payload: ReadonlyMap<ColumnId, RowField>;
  readonly matchedOffset: number;
  /** Set when the key is one integer, which then is the row's word. Otherwise the word is the keys' hash. */
  readonly integerKey?: { readonly proven: Range; readonly actual: Range };
}

/** Whether a row with these keys can match nothing. */
export function hasNullKey(keys: readonly Value[], nullsEqual: readonly boolean[]): I32 {
  return keys.reduce((any, key, index) => (nullsEqual[index] ? any : any.or(key.isNull)), FALSE);
}

/** Runs the build side's pipelines, and keeps their rows. */
export async function storeBuildSide(pipelines: readonly Pipeline[], request: BuildRequest): Promise<BuildSide> {
  const { keys, nullsEqual, owner } = request;
  const keyIndexOf = ({ id }: Column): number => keys.findIndex((key) => key.kind === 'column' && key.id === id);
  const others = request.payload.filter((column) => keyIndexOf(column) < 0);
  const sinkInputs = pipelines.map((pipeline) =>
    addSinkInput(pipeline, (site) => [
      ...keys.map((key) => compile(site, key, pipeline.columns)),
      ...others.map(({ id }) => site.read(bindingOf(pipeline.columns, id))),
    ]),
  );
  const shapes = shapesOf(sinkInputs);
  const isInteger = keys.length === 1 && isPlainInteger(shapes[0], nullsEqual[0]);

  const format = new RowFormat();
  format.reserve(BUILD_ROW.headerBytes);
  const word = isInteger
    ? new RowField(shapes[0], 'int64', BUILD_ROW.word, shapes[0].nullable ? format.reserve(1) : undefined)
    : undefined;
  const fields = shapes.map((shape, index) => (index === 0 && word ? word : format.add(shape)));
  const matchedOffset = request.tracksMatches ? format.reserve(1) : 0;
  const bounds = isInteger ? new KeyBounds(sinkInputs, owner) : undefined;

  const rows = await storeRows(
    sinkInputs,
    format.width,
    (sinkInput, row, text) => {
      const { row: site } = sinkInput.loop;
      const keyValues = sinkInput.values.slice(0, keys.length);
      const isUnmatchable = site.code.let(hasNullKey(keyValues, nullsEqual));
      if (bounds) bounds.include(sinkInput, isUnmatchable);
      else site.code.store('int64', row, hashValues(site, keyValues), BUILD_ROW.word);
      site.code.store('int32', row, isUnmatchable, BUILD_ROW.next);
      for (const [index, field] of fields.entries()) field.store(site, row, sinkInput.values[index], text);
      if (request.tracksMatches) site.code.store('int8', row, i32(0), matchedOffset);
    },
    { owner },
  );
  const fieldOf = (column: Column): RowField =>
    fields[keyIndexOf(column) < 0 ? keys.length + others.indexOf(column) : keyIndexOf(column)];
  return {
    ...rows,
    nullsEqual,
    keys: fields.slice(0, keys.length),
    payload: new Map(request.payload.map((column) => [column.id, fieldOf(column)])),
    matchedOffset,
    integerKey: bounds && { proven: shapes[0], actual: bounds.read() },
  };
}

function isPlainInteger(shape: Shape, nullsEqual: boolean): boolean {
  return formOf(shape.type) === 'integer' && within(shape, INT64) && !(nullsEqual && shape.nullable);
}

/** The least and greatest key that the threads store. They cross if there is none. */
class KeyBounds {
  private readonly slots: ThreadSlots;
  private readonly view: DataView;

  constructor([{ pipeline }]: readonly SinkInput[], owner: Owner) {
    this.view = pipeline.execution.heap.view;
    this.slots = new ThreadSlots(pipeline.execution, owner, 16);
    for (const address of this.slots.addresses) {
      this.view.setBigInt64(address, INT64.max, true);
      this.view.setBigInt64(address + 8, INT64.min, true);
    }
  }

  include({ loop: { before, row, after }, values }: SinkInput, isNull: I32): void {
    const slot = this.slots.own(row.routine);
    const { value } = values[0] as IntegerValue;
    const track = (offset: number, ifNull: bigint, isBeyond: (key: I64, bound: I64) => I32): void => {
      const bound = before.code.variable(slot.loadI64(offset));
      const key = row.code.let(isNull.select(i64(ifNull), value));
      row.code.set(bound, isBeyond(key, bound).select(key, bound));
      after.code.store('int64', slot, bound, offset);
    };
    track(0, INT64.max, (key, bound) => key.lt(bound));
    track(8, INT64.min, (key, bound) => key.gt(bound));
  }

  read(): Range {
    const all = (offset: number): bigint[] =>
      this.slots.addresses.map((address) => this.view.getBigInt64(address + offset, true));
    return { min: all(0).reduce(least), max: all(8).reduce(greatest) };
  }
}
