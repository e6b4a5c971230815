import { flatLayout } from '../../columns/copy-out.js';
import {
  type CopiedColumn,
  dataOf,
  isNullAt,
  type ValueReader,
  validityOf,
  valueReaderFor,
  wordsOf,
} from '../../columns/value-readers.js';
import type { ValueForms, ValueOptions } from '../../columns/values.js';
import { ValueDecoder } from '../values/decode.js';
import type { Leaf, TypedLeaf } from './layout.js';

/** How SQL values appear in JavaScript. */
export interface ValueSettings {
  readonly options: ValueOptions;
  readonly timeZone: string;
  /** The rows leave the program, as a query's do. Otherwise they are for functions, to which a decimal is a number. */
  readonly isResult?: boolean;
}

class OpaqueReader {
  private readonly offsets: Int32Array;
  private readonly validity?: Uint8Array;
  private readonly decoder: ValueDecoder;

  constructor(column: CopiedColumn, isResult?: boolean) {
    this.offsets = wordsOf(column);
    this.validity = validityOf(column);
    this.decoder = new ValueDecoder(dataOf(column), isResult);
  }

  get(row: number): unknown {
    if (isNullAt(this.validity, row)) return null;
    this.decoder.position = this.offsets[row];
    this.decoder.end = this.offsets[row + 1];
    return this.decoder.read();
  }
}

/** How the program sees a column's values. */
export function formsOf({ options: own, isPrinted }: TypedLeaf, settings: ValueSettings): ValueForms {
  const options = { ...settings.options, ...own };
  return {
    ...options,
    bigint: isPrinted || options.bigint,
    decimals: options.decimals ?? (settings.isResult || isPrinted ? 'string' : 'wide'),
    timeZone: settings.timeZone,
    place: 'a row',
    sharesText: true,
  };
}

/** Gives a function that makes the reader for each batch of a column. */
export function columnReaderFor(leaf: Leaf, settings: ValueSettings): (column: CopiedColumn) => ValueReader {
  if (leaf.kind === 'opaque') return (column) => new OpaqueReader(column, settings.isResult);
  return valueReaderFor(leaf.type, flatLayout(leaf.type), formsOf(leaf, settings));
}
