import { QuernError } from '../../../planner/errors.js';
import { asDecimal, isFloat, isInteger, isNested, typeName } from '../../../planner/types.js';
import type { Datum, NestedDatum } from '../../../planner/values/datum.js';
import { asCast, datumConverter, type LeafRule, type ToDatum } from '../../../planner/values/from-javascript.js';
import { decimalValue, WideDecimal } from '../../../planner/values/wide-decimal.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import type { BatchAssembler } from '../../columns/copy-out.js';
import { fixedDatumWriter } from '../../columns/datums.js';
import { packerOf } from '../../columns/packed.js';
import type { ValueOptions } from '../../columns/values.js';
import { ByteBuffer } from '../../memory/byte-buffer.js';
import { isSameKey, ValueEncoder } from '../values/encode.js';
import { preview } from '../values/text.js';
import type { ValueSettings } from './column-readers.js';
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
  /** The bytes of a column of text, BLOBs, packed values or opaque ones. */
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
    this.words = new Int32Array(this.values.buffer);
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

  /** The assembler must be finished before another row is set. */
  take(rowCount: number, assembler: BatchAssembler): ColumnBuffers {
    const { validity, text } = this;
    const column = {
      values: assembler.place(this.values.subarray(0, (rowCount + (text ? 1 : 0)) * this.width)),
      validity: validity ? assembler.place(validity) : 0,
      data: text && assembler.place(text.bytes.subarray(0, text.length)),
    };
    this.validity = undefined;
    if (text) text.length = 0;
    return column;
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
  private readonly pack?: (datum: NestedDatum) => Uint8Array;
  private readonly convert: ToDatum;

  constructor(
    private readonly target: Target & { readonly leaf: TypedLeaf },
    options: ValueOptions,
    timeZone: string,
  ) {
    super(target);
    const { leaf } = target;
    this.store = fixedDatumWriter(new DataView(this.values.buffer), leaf.type);
    this.pack = isNested(leaf.type) ? packerOf(leaf.type) : undefined;
    this.convert = datumConverter(leaf.type, strictRule(leaf, options, timeZone));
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
      else text.addBytes(this.pack?.(datum as NestedDatum) ?? (datum as Uint8Array));
      this.words[row + 1] = text.length;
    }
  }

  private datumOf(value: unknown): Datum | null {
    try {
      return this.convert(value);
    } catch (cause) {
      const { leaf, place, hint } = this.target;
      const reason = this.pack && cause instanceof QuernError ? `: ${cause.message}` : '';
      const message = `${place} is ${preview(value)}, which is not a valid ${typeName(leaf.type)}${reason}`;
      throw new QuernError('TYPE_MISMATCH', message, { hint, cause });
    }
  }
}

/** Like a cast, but text is no number, a number no text, and a fraction no integer. */
function strictRule({ isInferred }: TypedLeaf, options: ValueOptions, timeZone: string): LeafRule {
  const cast = asCast(timeZone, options.json === 'string');
  return (value, type, isKey) => {
    const isWide = value instanceof WideDecimal;
    const isOtherNumber = isWide || (typeof value === 'bigint' && Number.isSafeInteger(Number(value)));
    const isAccepted = isInteger(type)
      ? typeof value === 'bigint' || Number.isInteger(value) || isWide
      : (EXACT_FORMS[type.kind] ?? typeof value) === typeof value || (isOtherNumber && isFloat(type) && !isInferred);
    if (isAccepted || ((options.text || isKey) && typeof value === 'string')) {
      const datum = cast(value, type, isKey);
      const mustBeExact = (isWide && isInteger(type)) || (isInferred && type.kind === 'decimal');
      if (!mustBeExact || isSameKey(decimalValue(BigInt(datum as bigint), asDecimal(type).scale), value)) return datum;
    }
    throw new QuernError('TYPE_MISMATCH', `${preview(value)} is not a valid ${typeName(type)}`);
  };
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
