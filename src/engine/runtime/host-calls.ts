import { internalError, isValueError, QuernError, type Span } from '../../../planner/errors.js';
import type { SqlType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { plainEncoding } from '../../columns/batch.js';
import { datumReader, datumWriter } from '../../columns/datums.js';
import type { Heap } from '../../memory/heap.js';
import { endable, spend } from '../../wasm/meter.js';
import type { StatementSettings } from '../api.js';
import { comparatorOf } from '../functions/comparison-keys.js';
import type { Body, CallSignature } from '../functions/definition.js';
import type { FunctionRegistry } from '../functions/registry.js';
import { offsetFinder } from '../functions/temporal/zones.js';
import { TOO_LONG } from '../functions/text/limits.js';
import { RANDOM_BYTES } from '../functions/text/uuids.js';
import { UnknownArgumentError } from '../functions/unknown-argument.js';
import { allocateFrom } from './bump.js';
import type { Guard } from './guard.js';
import { type ArgumentReader, argumentReader } from './host-arguments.js';
import { BAD_VALUE, type CollectedOrder, type HostTarget, SLOT } from './state.js';

/** A call from generated code to JavaScript. */
export interface HostCall {
  readonly target: HostTarget;
  readonly parameters: readonly SqlType[];
  readonly returns: SqlType;
  /** Offsets in the state: of the result's slot, which the arguments' follow, and of the bump for text. */
  readonly slots: number;
  readonly scratch: number;
  readonly span?: Span;
  /** Whether it is inside `try()`. */
  readonly isTried: boolean;
}

export interface HostContext {
  readonly heap: Heap;
  readonly state: number;
  readonly functions: FunctionRegistry;
  readonly settings: StatementSettings;
  readonly guard?: Guard;
  /** The thread is a worker that serves no other task. */
  readonly isAlone?: boolean;
}

/** What a call and each byte of its arguments are taken to cost, for the meter. Few functions need more. */
const UNITS = { call: 1000, byte: 50, value: 200, comparison: 30 };
/** Small calls are told to the meter several at a time, which costs them less. */
const REPORTED_UNITS = 50_000;
/** A call with less text than this ends soon, or is metered from within. */
const GUARDED_BYTES = 4096;

type Row = (Datum | null)[];

/** Gives the function that reads a call's arguments from the thread's state and leaves its result there. */
export function linkHostCall(call: HostCall, context: HostContext): () => void {
  const { heap, state } = context;
  const allocate = (bytes: number): number => allocateFrom(heap, state + call.scratch, bytes);
  const write = slotWriter(heap, call.returns, allocate);
  const slots = state + call.slots;
  const { target } = call;
  const readers = call.parameters.map((type, index) => argumentReader(heap, type, slots + SLOT.bytes * (index + 1)));
  const { u8, view } = heap;
  const { guard = (work) => work(), isAlone = false } = context;
  const textSlots = call.parameters.flatMap((type, index) =>
    plainEncoding(type) === 'spans' ? slots + SLOT.bytes * (index + 1) : [],
  );
  // The work of an aggregate or a table function does not show in its arguments.
  const isAlwaysGuarded = isAlone || target.kind === 'collect' || target.kind === 'table';
  let run: (() => Datum | null) | undefined;
  let unreported = 0;
  const invoke = (): void => {
    try {
      // A function may refuse its signature or the time zone, which is an error only if a row gets here.
      run ??= linkBody(call, context, readers);
      let bytes = 0;
      for (let index = 0; index < textSlots.length; index++) {
        if (!u8[textSlots[index] + SLOT.isNull]) bytes += view.getUint32(textSlots[index] + 4, true);
      }
      unreported += UNITS.call + UNITS.byte * bytes;
      if (unreported > REPORTED_UNITS) {
        const units = unreported;
        unreported = 0;
        spend(units);
      }
      const result = isAlwaysGuarded || bytes > GUARDED_BYTES ? guard(run) : run();
      if (typeof result === 'string' && result.length > GUARDED_BYTES) flatten(result, guard);
      if (target.kind === 'table') writeItems(heap, slots, target.item, result as unknown as Row, allocate);
      else write(slots, result);
    } catch (thrown) {
      const error = explainRangeError(thrown);
      if (error instanceof QuernError) error.span ??= call.span;
      throw error;
    }
  };
  if (!call.isTried) return invoke;
  return recovering(invoke, () => {
    u8[slots + SLOT.isNull] = BAD_VALUE;
  });
}

function linkBody(call: HostCall, context: HostContext, readers: readonly ArgumentReader[]): () => Datum | null {
  const apply = applying(bodyOf(call, context), readers);
  return context.isAlone ? () => endable(apply) : apply;
}

/** V8 puts a string together only when it is first read, which for a long one is most of the work. */
function flatten(text: string, guard: Guard): void {
  guard(() => Buffer.byteLength(text));
}

/** Names the limit of V8's that a function has met. */
function explainRangeError(cause: unknown): unknown {
  if (!(cause instanceof RangeError)) return cause;
  if (/Invalid (string|array) length/.test(cause.message)) return new QuernError('LIMIT_EXCEEDED', TOO_LONG, { cause });
  if (!cause.message.includes('call stack')) return cause;
  const message = 'a value is too long or too deeply nested for this function: it passes the limit of the call stack';
  return new QuernError('LIMIT_EXCEEDED', message, { cause });
}

/** The usual numbers of arguments are passed without an array. */
function applying(body: Body, readers: readonly ArgumentReader[]): () => Datum | null {
  const call = body as (...args: Row) => Datum | null;
  const [first, second, third, fourth] = readers;
  switch (readers.length) {
    case 1:
      return () => call(first());
    case 2:
      return () => call(first(), second());
    case 3:
      return () => call(first(), second(), third());
    case 4:
      return () => call(first(), second(), third(), fourth());
    default:
      return () => call(...readers.map((read) => read()));
  }
}

function bodyOf({ target, parameters, returns }: HostCall, { heap, functions, settings }: HostContext): Body {
  const signature: CallSignature = { parameters, returns, settings };
  switch (target.kind) {
    case 'scalar':
      return required(functions.definition('scalar', target.name, target.overload).evaluate)(signature);
    case 'cast': {
      const cast = functions.cast(parameters[0], returns);
      const convert = required((target.lenient && cast?.evaluateLenient) || cast?.evaluate)(signature);
      return target.lenient ? recovering(convert, () => null) : convert;
    }
    case 'random':
      return () => crypto.getRandomValues(new Uint8Array(RANDOM_BYTES));
    case 'zone':
      return offsetFinder(target.timeZone);
    case 'table': {
      const { expand } = functions.definition('table', target.name, target.overload);
      return required(expand)({ ...signature, returns: target.item }) as unknown as Body;
    }
    case 'collect': {
      const count = target.types.length - target.order.length;
      const { collect } = functions.definition('aggregate', target.name, target.overload);
      const finish = required(collect)({ ...signature, parameters: target.types.slice(0, count) });
      const read = slotsReader(heap, target.types);
      return (head: bigint) => {
        const rows: Row[] = [];
        for (let node = Number(head); node !== 0; node = heap.view.getUint32(node, true)) {
          const row = read(node + 4);
          for (const datum of row) spend(UNITS.value + (typeof datum === 'string' ? datum.length : 0));
          rows.push(row);
        }
        spend(UNITS.call * rows.length);
        return finish(arrange(rows, target.types, target.order, target.distinct));
      };
    }
  }
}

function required<T>(implementation: T | undefined): T {
  if (!implementation) throw internalError('a function has no JavaScript form');
  return implementation;
}

/** Calls `recover` in place of raising an error that a value causes. */
function recovering<Result>(work: (datum: never) => Result, recover: () => Result): (datum?: never) => Result {
  return (datum) => {
    // Most of an error's cost is its stack trace.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    try {
      return work(datum as never);
    } catch (error) {
      if (error instanceof UnknownArgumentError) throw error;
      if (error instanceof QuernError && isValueError(error.code)) return recover();
      throw error;
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  };
}

/** Applies an aggregate's DISTINCT and ORDER BY. Each row has the arguments, and then its sort keys. */
function arrange(
  collected: Row[],
  types: readonly SqlType[],
  order: readonly CollectedOrder[],
  distinct: boolean,
): Row[] {
  const count = types.length - order.length;
  let rows = collected;
  if (distinct) {
    const byArguments = rowOrder(types, 0, new Array(count).fill({ descending: false, nullsFirst: false }));
    rows = rows.sort(byArguments).filter((row, index) => index === 0 || byArguments(collected[index - 1], row) !== 0);
  }
  return order.length === 0 ? rows : rows.sort(rowOrder(types, count, order)).map((row) => row.slice(0, count));
}

function rowOrder(
  types: readonly SqlType[],
  first: number,
  order: readonly CollectedOrder[],
): (a: Row, b: Row) => number {
  const comparators = order.map((_, key) => comparatorOf(types[first + key]));
  return (a, b) => {
    spend(UNITS.comparison);
    for (let key = 0; key < order.length; key++) {
      const x = a[first + key];
      const y = b[first + key];
      if (x === null && y === null) continue;
      if (x === null || y === null) return (x === null) === order[key].nullsFirst ? -1 : 1;
      const sign = comparators[key](x, y);
      if (sign !== 0) return order[key].descending ? -sign : sign;
    }
    return 0;
  };
}

export function slotsReader(heap: Heap, types: readonly SqlType[]): (address: number) => Row {
  const readers = types.map((type) => datumReader(heap, type));
  return (address) =>
    readers.map((read, index) => {
      const slot = address + index * SLOT.bytes;
      return heap.u8[slot + SLOT.isNull] ? null : read(slot);
    });
}

function slotWriter(
  heap: Heap,
  type: SqlType,
  allocate: (bytes: number) => number,
): (slot: number, datum: Datum | null) => void {
  const write = datumWriter(heap, type, allocate);
  return (slot, datum) => {
    heap.u8[slot + SLOT.isNull] = datum === null ? 1 : 0;
    if (datum !== null) write(slot, datum);
  };
}

function writeItems(heap: Heap, slot: number, type: SqlType, items: Row, allocate: (bytes: number) => number): void {
  const write = slotWriter(heap, type, allocate);
  const start = allocate(items.length * SLOT.bytes);
  for (let index = 0; index < items.length; index++) {
    spend(UNITS.value);
    write(start + index * SLOT.bytes, items[index]);
  }
  heap.view.setUint32(slot, start, true);
  heap.view.setUint32(slot + 4, items.length * SLOT.bytes, true);
  heap.u8[slot + SLOT.isNull] = 0;
}
