import type { Block, RowsPerUnit } from './block.js';
import type { TextPool } from './text-pool.js';

/** Whole numbers: a DECIMAL is in hundredths, and a DATE in days since 1970. */
export interface NumberColumn {
  readonly kind: 'number';
  /** No value lies outside the bounds, though small scales may not reach them. */
  readonly min: number;
  readonly max: number;
  /** An estimate, where the values fill only part of their range. */
  readonly distinct?: number;
  /** No value is less than the one before it. */
  readonly ascending?: boolean;
  /** A DECIMAL that is always whole, and that dbgen prints without a fraction. */
  readonly whole?: boolean;
  values(block: Block): Float64Array;
}

/** Strings from a short list. `values` gives indexes into `words`. */
export interface WordColumn {
  readonly kind: 'word';
  readonly words: readonly string[];
  values(block: Block): Float64Array;
}

/** ASCII strings in Arrow's layout. `bytes` runs at least `TEXT_PADDING` past the last one. */
export interface Texts {
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
}

/** Text is copied eight bytes at a time, which reads and writes a little past its end. */
export const TEXT_PADDING = 8;

export interface TextColumn {
  readonly kind: 'text';
  readonly maxLength: number;
  /** An estimate. Without one, nearly every row differs. */
  readonly distinct?: number;
  readonly readsPool?: boolean;
  values(block: Block, pool: () => TextPool): Texts;
}

export type GeneratedColumn = NumberColumn | WordColumn | TextColumn;

export interface TableDefinition {
  readonly units: number;
  readonly rowsPerUnit: RowsPerUnit;
  /** By the names of the table's schema. */
  readonly columns: Readonly<Record<string, GeneratedColumn>>;
}

export function uniformNumber(seed: number, min: number, max: number): NumberColumn {
  const draw = (block: Block): Float64Array => block.uniform(seed, min, max);
  return { kind: 'number', min, max, values: (block) => block.once(draw) };
}

export function uniformWord(seed: number, words: readonly string[]): WordColumn {
  return { kind: 'word', words, values: uniformNumber(seed, 0, words.length - 1).values };
}

/** Numbers `count` units from `start`. */
export function serialKey(start: number, count: number): NumberColumn {
  return {
    kind: 'number',
    min: start,
    max: start + count - 1,
    ascending: true,
    values: (block) => block.spread(block.arena.float64(block.units).map((_, unit) => start + block.first + unit)),
  };
}
