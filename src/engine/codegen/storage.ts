import type { Dictionary, Encoding } from '../../columns/batch.js';
import type { StoreWidth } from '../../wasm/code.js';
import { type I32, type I64, i32, i64 } from '../../wasm/terms.js';
import type { Bump } from './program.js';
import type { Carrier, Site } from './site.js';
import {
  booleanValue,
  floatValue,
  formOf,
  INT64,
  type IntegerValue,
  integerValue,
  intervalValue,
  type Range,
  type Shape,
  type TextValue,
  textValue,
  type Value,
  within,
} from './value.js';

export type NarrowEncoding = 'int8' | 'uint8' | 'int16' | 'uint16' | 'int32' | 'int64';

export const ENCODING_RANGES: Readonly<Record<NarrowEncoding, Range>> = {
  uint8: { min: 0n, max: 255n },
  int8: { min: -128n, max: 127n },
  uint16: { min: 0n, max: 65535n },
  int16: { min: -32768n, max: 32767n },
  int32: { min: -(2n ** 31n), max: 2n ** 31n - 1n },
  int64: INT64,
};
const NARROW_ENCODINGS = Object.keys(ENCODING_RANGES) as NarrowEncoding[];

/** Where a value lies. An `offsets` encoding counts from `data`. */
export interface Place {
  readonly encoding: Encoding;
  readonly address: I32;
  readonly offset: number;
  readonly data?: I32;
}

export function narrowestEncoding(shape: Shape): Encoding {
  switch (formOf(shape.type)) {
    case 'boolean':
    case 'integer':
      return NARROW_ENCODINGS.find((encoding) => within(shape, ENCODING_RANGES[encoding])) ?? 'int128';
    case 'float':
      return shape.type.kind === 'real' ? 'float32' : 'float64';
    case 'text':
      if (!shape.dictionary) return 'spans';
      return shape.dictionary.count <= 256 ? 'uint8' : 'uint16';
    case 'interval':
      return 'interval';
  }
}

/** The upper word of an integer of any width. */
export function highWord(value: IntegerValue): I64 {
  return value.high ?? value.value.shr(63);
}

export function codedText(site: Site, shape: Shape, dictionary: Dictionary, code: I32): TextValue {
  const span = site.routine.parameter(dictionary.address).add(code.mul(8));
  return { ...textValue(shape.type, span.loadI32(), span.loadI32(4), true), coded: { dictionary, code } };
}

/** Loads a value of a known shape. A NULL's slot may hold anything. */
export function loadValue(site: Site, place: Place, shape: Shape, isNull: I32): Value {
  const { code } = site;
  const { encoding, address, offset } = place;
  const { type } = shape;
  switch (formOf(type)) {
    case 'boolean':
      return booleanValue(code.let(address.loadU8(offset).bitAnd(1)), isNull);
    case 'integer': {
      const low = code.let(address.loadInteger(encoding === 'int128' ? 'int64' : (encoding as NarrowEncoding), offset));
      if (encoding !== 'int128' || within(shape, INT64)) return { ...integerValue(type, low, shape), isNull };
      const high = code.let(address.loadI64(offset + 8));
      return { form: 'integer', type, isNull, value: low, high, min: shape.min, max: shape.max };
    }
    case 'float':
      return {
        ...floatValue(type, code.let(encoding === 'float32' ? address.loadF32(offset) : address.loadF64(offset))),
        isNull,
      };
    case 'text':
      return { ...loadText(site, place, shape, isNull), isNull };
    case 'interval': {
      const [months, days] = [0, 4].map((part) => code.let(address.loadInteger('int32', offset + part)));
      return { ...intervalValue(months, days, code.let(address.loadI64(offset + 8))), isNull };
    }
  }
}

function loadText(site: Site, { encoding, address, offset, data }: Place, shape: Shape, isNull: I32): TextValue {
  const { code } = site;
  const unlessNull = (term: I32): I32 => code.let(isNull.select(i32(0), term));
  if (shape.dictionary) {
    const index = address.loadInteger(encoding as NarrowEncoding, offset).toI32();
    return codedText(site, shape, shape.dictionary, unlessNull(index));
  }
  if (!data)
    return textValue(
      shape.type,
      unlessNull(address.loadI32(offset)),
      unlessNull(address.loadI32(offset + 4)),
      shape.stable,
    );
  const start = code.let(address.loadI32(offset));
  return textValue(
    shape.type,
    code.let(data.add(start)),
    code.let(address.loadI32(offset + 4).sub(start)),
    shape.stable,
  );
}

/** Stores a value that the encoding holds. Text in an integer encoding is stored as its dictionary code. */
export function storeValue({ code }: Site, { encoding, address, offset }: Place, value: Value): void {
  const width = encoding.replace('u', '') as StoreWidth;
  switch (value.form) {
    case 'boolean':
    case 'float':
      code.store(width, address, value.value, offset);
      return;
    case 'integer':
      code.store(encoding === 'int128' ? 'int64' : width, address, value.value, offset);
      if (encoding === 'int128') code.store('int64', address, highWord(value), offset + 8);
      return;
    case 'text':
      if (encoding !== 'spans') {
        code.store(width, address, value.coded?.code ?? i64(0), offset);
        return;
      }
      code.store('int32', address, value.address, offset);
      code.store('int32', address, value.length, offset + 4);
      return;
    case 'interval':
      code.store('int32', address, value.months, offset);
      code.store('int32', address, value.days, offset + 4);
      code.store('int64', address, value.micros, offset + 8);
      return;
  }
}

/** For a value that is the same throughout a run (see `run-memo.ts`), the carrier of that run's number. */
export const RUNS = new WeakMap<Value, Carrier>();

export function inRun<Marked extends Value>(value: Marked, run: Carrier | undefined): Marked {
  if (!run) return value;
  const marked = { ...value };
  RUNS.set(marked, run);
  return marked;
}

/** A number that depends only on a value, and so is computed once for each of its runs. Zeroing `lastRun` forgets it. */
export function wordOfRun(site: Site, value: Value, compute: () => I64, lastRun?: number): I64 {
  const carrier = RUNS.get(value);
  if (!carrier) return compute();
  const { code, state, program } = site;
  const [run, known, word] = [site.carrier(carrier), lastRun ?? program.reserve(4), program.reserve(8)];
  code.when(run.ne(state.loadI32(known)), () => {
    code.store('int64', state, compute(), word);
    code.store('int32', state, run, known);
  });
  return code.let(state.loadI64(word));
}

/** The same value, with its text copied to `bump` if it would not last. */
export function keep(site: Site, value: Value, bump: Bump): Value {
  if (value.form !== 'text' || value.stable) return value;
  const { code } = site;
  const length = code.let(value.length);
  const copy = (): I32 => {
    const address = site.allocate(length, bump);
    site.copyBytes(address, value.address, length);
    return address;
  };
  const address = bump.isLasting ? wordOfRun(site, value, () => copy().toI64U()).toI32() : copy();
  return { ...value, address: code.let(address), length, stable: true };
}
