import { isAscii } from 'node:buffer';
import { asDecimal, asSigned } from '../../../planner/types.js';
import { type Datum, powerOfTen } from '../../../planner/values/index.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { fixedDatumReader } from '../../columns/datums.js';
import type { PackedColumn } from '../../contracts/row-function.js';
import { type ValueOptions, valueConverter } from '../../session/values.js';
import { asBuffer, ValueDecoder } from '../values/decode.js';
import { decimalValue } from '../values/wide-decimal.js';
import type { Leaf, TypedLeaf } from './layout.js';

/** How SQL values appear in JavaScript. */
export interface ValueSettings {
  readonly options: ValueOptions;
  readonly timeZone: string;
  /** The rows leave the program, as a query's do. Otherwise they are for functions, to which a decimal is a number. */
  readonly isResult?: boolean;
}

/** Gives JavaScript values of one batch's column. There is a class for each common case, so that calls are inlined. */
export interface ColumnReader {
  get(row: number): unknown;
}

/** The high word of a safe integer lies within this of zero. */
const SAFE_HIGH_WORD = 2 ** 21 - 1;
/** Of ten, as a number. */
const MAX_EXACT_POWER = 22;

export function wordsOf({ buffer, byteOffset, byteLength }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, byteLength >>> 2);
}

export function viewOf({ buffer, byteOffset, byteLength }: Uint8Array): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

export function isNullAt(validity: Uint8Array | undefined, row: number): boolean {
  return validity !== undefined && (validity[row >>> 3] & (1 << (row & 7))) === 0;
}

class DoubleReader {
  private readonly values: Float64Array;
  private readonly validity?: Uint8Array;

  constructor({ values, validity }: PackedColumn) {
    this.values = new Float64Array(values.buffer, values.byteOffset, values.length >>> 3);
    this.validity = validity;
  }

  get(row: number): unknown {
    return isNullAt(this.validity, row) ? null : this.values[row];
  }
}

/** For integers of one or more words that appear as numbers. `general` takes those that may be too large. */
class IntegerReader {
  private readonly words: Int32Array;
  private readonly validity?: Uint8Array;

  constructor(
    { values, validity }: PackedColumn,
    private readonly width: number,
    private readonly general: ColumnReader,
  ) {
    this.words = wordsOf(values);
    this.validity = validity;
  }

  get(row: number): unknown {
    if (isNullAt(this.validity, row)) return null;
    const { words, width } = this;
    const at = row * width;
    const low = words[at];
    if (width === 1) return low;
    const high = words[at + 1];
    if (width === 4 && (words[at + 2] !== high >> 31 || words[at + 3] !== high >> 31)) return this.general.get(row);
    if (high === low >> 31) return low;
    return Math.abs(high) <= SAFE_HIGH_WORD ? high * 2 ** 32 + (low >>> 0) : this.general.get(row);
  }
}

/** A decimal of up to 15 digits is the quotient of two numbers that are exact. `general` takes the others. */
class DecimalReader {
  private readonly unscaled: IntegerReader;

  constructor(
    column: PackedColumn,
    width: number,
    private readonly unit: number,
    private readonly general: ColumnReader,
  ) {
    this.unscaled = new IntegerReader(column, width, { get: () => Number.POSITIVE_INFINITY });
  }

  get(row: number): unknown {
    const unscaled = this.unscaled.get(row) as number | null;
    if (unscaled === null) return null;
    return Math.abs(unscaled) < 1e15 ? unscaled / this.unit : this.general.get(row);
  }
}

class TextReader {
  private readonly offsets: Int32Array;
  private readonly validity?: Uint8Array;
  private readonly bytes: Buffer;
  /** All the text, if it has a byte for each character. Cutting a string is far quicker than decoding one. */
  private readonly whole?: string;

  constructor({ values, validity, text }: PackedColumn) {
    this.offsets = wordsOf(values);
    this.validity = validity;
    this.bytes = asBuffer(text as Uint8Array);
    this.whole = isAscii(this.bytes) ? this.bytes.toString('latin1') : undefined;
  }

  get(row: number): unknown {
    if (isNullAt(this.validity, row)) return null;
    const { offsets, whole } = this;
    return whole === undefined
      ? this.bytes.toString('utf8', offsets[row], offsets[row + 1])
      : whole.slice(offsets[row], offsets[row + 1]);
  }
}

class OpaqueReader {
  private readonly offsets: Int32Array;
  private readonly validity?: Uint8Array;
  private readonly decoder: ValueDecoder;

  constructor({ values, validity, text }: PackedColumn, isResult?: boolean) {
    this.offsets = wordsOf(values);
    this.validity = validity;
    this.decoder = new ValueDecoder(text as Uint8Array, isResult);
  }

  get(row: number): unknown {
    if (isNullAt(this.validity, row)) return null;
    this.decoder.position = this.offsets[row];
    this.decoder.end = this.offsets[row + 1];
    return this.decoder.read();
  }
}

class DatumReader {
  private readonly validity?: Uint8Array;
  private readonly datumAt: (row: number) => Datum;

  constructor(
    column: PackedColumn,
    { type }: TypedLeaf,
    private readonly convert: (datum: Datum) => unknown,
  ) {
    this.validity = column.validity;
    const read = fixedDatumReader(viewOf(column.values), type);
    const width = ENCODING_BYTES[plainEncoding(type)];
    if (read) {
      this.datumAt = (row) => read(row * width);
    } else if (type.kind === 'blob') {
      const offsets = wordsOf(column.values);
      this.datumAt = (row) => new Uint8Array((column.text as Uint8Array).subarray(offsets[row], offsets[row + 1]));
    } else {
      const text = new TextReader(column);
      this.datumAt = (row) => text.get(row) as string;
    }
  }

  get(row: number): unknown {
    return isNullAt(this.validity, row) ? null : this.convert(this.datumAt(row));
  }
}

function isNumberToFunctions(leaf: TypedLeaf, settings: ValueSettings): boolean {
  const { decimals, text } = { ...settings.options, ...leaf.options };
  return leaf.type.kind === 'decimal' && !settings.isResult && !leaf.isPrinted && !decimals && !text;
}

/** Converts a column's datums to what the program sees. */
export function converterFor(leaf: TypedLeaf, settings: ValueSettings): (datum: Datum) => unknown {
  const { scale } = asDecimal(leaf.type);
  if (isNumberToFunctions(leaf, settings)) return (datum) => decimalValue(datum as bigint, scale);
  const options = { ...settings.options, ...leaf.options };
  return valueConverter(leaf.type, leaf.isPrinted ? { ...options, bigint: true } : options, settings.timeZone, 'a row');
}

/** Gives a function that makes the reader for each batch of a column. */
export function columnReaderFor(leaf: Leaf, settings: ValueSettings): (column: PackedColumn) => ColumnReader {
  if (leaf.kind === 'opaque') return (column) => new OpaqueReader(column, settings.isResult);
  const options = { ...settings.options, ...leaf.options };
  const convert = converterFor(leaf, settings);
  const general = (column: PackedColumn): ColumnReader => new DatumReader(column, leaf, convert);
  const { kind } = asSigned(leaf.type);
  if (kind === 'varchar') return (column) => new TextReader(column);
  if (kind === 'null') return () => ({ get: () => null });
  if (options.text) return general;
  if (kind === 'double') return (column) => new DoubleReader(column);
  const width = ENCODING_BYTES[plainEncoding(leaf.type)] / 4;
  const { scale } = asDecimal(leaf.type);
  if (isNumberToFunctions(leaf, settings) && scale <= MAX_EXACT_POWER) {
    return (column) => new DecimalReader(column, width, Number(powerOfTen(scale)), general(column));
  }
  if (kind !== 'integer' && (options.bigint || (kind !== 'bigint' && kind !== 'hugeint'))) return general;
  return (column) => new IntegerReader(column, width, general(column));
}
