import { QuernError } from '../../../planner/errors.js';
import { asDecimal, inMicroseconds, isFloat, isInteger, type SqlType, typeName } from '../../../planner/types.js';
import { type Datum, parseDatum, rescale } from '../../../planner/values/index.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import { fixedDatumWriter } from '../../columns/datums.js';
import type { PackedColumn } from '../../contracts/row-function.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { datumFromValue, type ValueOptions } from '../../session/values.js';
import { isSameKey, ValueEncoder } from '../values/encode.js';
import { preview, toJson } from '../values/text.js';
import { decimalValue, WideDecimal } from '../values/wide-decimal.js';
import { type ValueSettings, viewOf, wordsOf } from './column-readers.js';
import { type Leaf, type OpaqueLeaf, type TypedLeaf, typeOfLeaf } from './layout.js';

/** The most rows that a writer holds. */
export const WRITER_ROWS = 4096;

/** A column to write, and for errors what it is and what to do about a value that does not fit it. */
export interface Target {
  readonly leaf: Leaf;
  readonly place: string;
  readonly hint?: string;
}

/** Lays JavaScript values out as a column. There is a class for each common case, so that calls are inlined. */
export abstract class ColumnWriter {
  /** The bytes of a column of text, BLOBs or opaque values. */
  readonly text?: ByteBuffer;
  protected readonly values: Uint8Array;
  /** The values as 32-bit words, which for text are its offsets. */
  protected readonly words: Int32Array;
  private readonly width: number;
  private validity?: Uint8Array;

  constructor({ leaf }: Target) {
    const encoding = plainEncoding(typeOfLeaf(leaf));
    this.text = encoding === 'spans' ? new ByteBuffer() : undefined;
    this.width = ENCODING_BYTES[this.text ? 'offsets' : encoding];
    this.values = new Uint8Array((WRITER_ROWS + 4) * this.width);
    this.words = wordsOf(this.values);
  }

  /** Rows are set in order. One may be set again, if writing another of its columns failed. */
  abstract set(row: number, value: unknown): void;

  setNull(row: number): void {
    this.validity ??= new Uint8Array(WRITER_ROWS / 8).fill(255);
    this.validity[row >>> 3] &= ~(1 << (row & 7));
    if (this.text) this.words[row + 1] = this.text.length;
  }

  /** Forgets what was set of a row. */
  undo(row: number): void {
    if (this.validity) this.validity[row >>> 3] |= 1 << (row & 7);
    if (this.text) this.text.length = this.words[row];
  }

  take(rowCount: number): PackedColumn {
    const { validity, text } = this;
    this.validity = undefined;
    return { values: this.values.slice(0, (rowCount + (text ? 1 : 0)) * this.width), validity, text: text?.take() };
  }
}

class OpaqueWriter extends ColumnWriter {
  /** The generated code reads its `hasLostType` for the row in hand. */
  readonly encoder: ValueEncoder;
  private readonly isKey: boolean;

  constructor(target: Target, { isKey = false, isStored }: OpaqueLeaf) {
    super(target);
    this.isKey = isKey;
    this.encoder = new ValueEncoder(this.text as ByteBuffer, isStored ? 'storedKey' : isKey ? 'key' : 'value');
  }

  set(row: number, value: unknown): void {
    this.encoder.hasLostType = false;
    if (value === null || (value === undefined && this.isKey)) {
      this.setNull(row);
    } else {
      this.encoder.add(value);
      this.words[row + 1] = this.encoder.output.length;
    }
  }
}

/** Takes the forms that values of the type have in results, and changes none to make it fit. */
class TypedWriter extends ColumnWriter {
  private readonly store?: (address: number, datum: Datum) => void;

  constructor(
    private readonly target: Target & { readonly leaf: TypedLeaf },
    private readonly options: ValueOptions,
    private readonly timeZone: string,
  ) {
    super(target);
    this.store = fixedDatumWriter(viewOf(this.values), target.leaf.type);
  }

  set(row: number, value: unknown): void {
    this.setAny(row, value);
  }

  protected setAny(row: number, value: unknown): void {
    const datum = value === null || value === undefined ? null : this.datumOf(value);
    const { text } = this;
    if (datum === null) {
      this.setNull(row);
    } else if (!text) {
      this.store?.(row * ENCODING_BYTES[plainEncoding(this.target.leaf.type)], datum);
    } else {
      if (typeof datum === 'string') text.addText(datum);
      else text.addBytes(datum as Uint8Array);
      this.words[row + 1] = text.length;
    }
  }

  private datumOf(value: unknown): Datum | null {
    const { leaf, place, hint } = this.target;
    const { type } = leaf;
    const misfit = (cause?: unknown): QuernError =>
      new QuernError('TYPE_MISMATCH', `${place} is ${preview(value)}, which is not a valid ${typeName(type)}`, {
        hint,
        cause,
      });
    if (type.kind === 'json' && this.options.json !== 'string') return toJson(value);
    const isWide = value instanceof WideDecimal;
    const isAccepted = isInteger(type)
      ? typeof value === 'bigint' || Number.isInteger(value) || isWide
      : (EXACT_FORMS[type.kind] ?? typeof value) === typeof value || (isWide && isFloat(type) && !leaf.isInferred);
    if (!isAccepted && !(this.options.text && typeof value === 'string')) throw misfit();
    let datum: Datum | null;
    try {
      datum = datumOfValue(value, type, this.options, this.timeZone);
    } catch (error) {
      throw misfit(error);
    }
    const mustBeExact = (isWide && isInteger(type)) || (leaf.isInferred && type.kind === 'decimal');
    if (mustBeExact && !isSameKey(decimalValue(BigInt(datum as bigint), asDecimal(type).scale), value)) throw misfit();
    return datum;
  }
}

/** Like `datumFromValue`, for the values of functions, and with the session's zone for a time that names none. */
export function datumOfValue(value: unknown, type: SqlType, options: ValueOptions, timeZone: string): Datum | null {
  if (typeof value === 'string' && inMicroseconds(type).kind === 'timestamptz')
    return parseDatum(value, type, timeZone);
  if (!(value instanceof WideDecimal) || type.kind === 'json') return datumFromValue(value, type, options);
  return parseDatum(String(isInteger(type) ? rescale(value.unscaled, value.scale, 0) : value), type);
}

const EXACT_FORMS: Readonly<Record<string, string>> = {
  boolean: 'boolean',
  real: 'number',
  double: 'number',
  varchar: 'string',
  null: 'undefined',
};

class DoubleWriter extends TypedWriter {
  private readonly doubles = new Float64Array(this.values.buffer);

  override set(row: number, value: unknown): void {
    if (typeof value === 'number') this.doubles[row] = value;
    else this.setAny(row, value);
  }
}

class BigintWriter extends TypedWriter {
  override set(row: number, value: unknown): void {
    if (typeof value === 'number' && Number.isSafeInteger(value)) {
      this.words[2 * row] = value;
      this.words[2 * row + 1] = Math.floor(value / 2 ** 32);
    } else {
      this.setAny(row, value);
    }
  }
}

class IntegerWriter extends TypedWriter {
  override set(row: number, value: unknown): void {
    if (typeof value === 'number' && (value | 0) === value) this.words[row] = value;
    else this.setAny(row, value);
  }
}

class BooleanWriter extends TypedWriter {
  override set(row: number, value: unknown): void {
    if (typeof value === 'boolean') this.values[row] = value ? 1 : 0;
    else this.setAny(row, value);
  }
}

class TextWriter extends TypedWriter {
  override set(row: number, value: unknown): void {
    if (typeof value === 'string') {
      const text = this.text as ByteBuffer;
      text.addText(value);
      this.words[row + 1] = text.length;
    } else {
      this.setAny(row, value);
    }
  }
}

const WRITERS: Readonly<Record<string, typeof TypedWriter>> = {
  double: DoubleWriter,
  bigint: BigintWriter,
  integer: IntegerWriter,
  boolean: BooleanWriter,
  varchar: TextWriter,
};

export function columnWriterFor(target: Target, settings: ValueSettings): ColumnWriter {
  const { leaf } = target;
  if (leaf.kind === 'opaque') return new OpaqueWriter(target, leaf);
  return new (WRITERS[leaf.type.kind] ?? TypedWriter)(
    { ...target, leaf },
    { ...settings.options, ...leaf.options },
    settings.timeZone,
  );
}
