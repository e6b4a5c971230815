import type { SqlType } from '../../planner/types.js';
import type { Block } from '../generate/block.js';
import type { GeneratedColumn, NumberColumn, TextColumn, WordColumn } from '../generate/column.js';
import { viewOf } from '../generate/text-columns.js';
import type { TextPool } from '../generate/text-pool.js';
import { writeInteger, writeMoney } from './digits.js';

/** Appends one column, with its `|`, to every line of a block. */
export interface FieldWriter {
  readonly maxLength: number;
  /** Writes at each row's cursor and moves it on. What it leaves in the next `OVERRUN_BYTES` is arbitrary. */
  write(block: Block, lines: DataView, cursors: Int32Array): void;
}

export const OVERRUN_BYTES = 8;

const PIPE = 0x7c;
/** A number column with no more values than this is spelled once, ahead of time. */
const MAX_SPELLINGS = 8192;

/** Eight ASCII bytes never form a NaN, so doubles carry text unchanged. It may write up to seven bytes too many. */
export function copyText(target: DataView, position: number, source: DataView, start: number, length: number): void {
  for (let index = 0; index < length; index += 8) {
    target.setFloat64(position + index, source.getFloat64(start + index, true), true);
  }
}

interface SpellingTable {
  /** The value that has the first spelling. */
  readonly base: number;
  /** The first eight bytes of every spelling, then the second eight of every one, and so on. */
  readonly words: Float64Array;
  readonly wordsEach: number;
  readonly lengths: Uint8Array;
}

function writeSpellings(lines: DataView, cursors: Int32Array, values: Float64Array, table: SpellingTable): void {
  const { base, words, wordsEach, lengths } = table;
  for (let row = 0; row < values.length; row++) {
    const spelling = (values[row] - base) | 0;
    const position = cursors[row];
    lines.setFloat64(position, words[spelling], true);
    for (let word = 1; word < wordsEach; word++) {
      lines.setFloat64(position + 8 * word, words[word * lengths.length + spelling], true);
    }
    cursors[row] = position + lengths[spelling];
  }
}

function spelledWriter(column: NumberColumn | WordColumn, spellings: readonly string[], base: number): FieldWriter {
  const fields = spellings.map((spelling) => `${spelling}|`);
  const lengths = Uint8Array.from(fields, ({ length }) => length);
  const wordsEach = Math.ceil(Math.max(...lengths) / 8);
  const slices = Array.from({ length: wordsEach }, (_, word) =>
    fields.map((field) => field.slice(8 * word, 8 * word + 8).padEnd(8)).join(''),
  );
  const table = { base, words: new Float64Array(new TextEncoder().encode(slices.join('')).buffer), wordsEach, lengths };
  return {
    maxLength: 8 * wordsEach,
    write: (block, lines, cursors) => writeSpellings(lines, cursors, column.values(block), table),
  };
}

function spellRange({ min, max, whole }: NumberColumn, type: SqlType): string[] {
  return Array.from({ length: max - min + 1 }, (_, index) => {
    const value = min + index;
    if (type.kind === 'date') return new Date(value * 86_400_000).toISOString().slice(0, 10);
    return type.kind === 'decimal' ? (value / 100).toFixed(whole ? 0 : 2) : String(value);
  });
}

function numberWriter(column: NumberColumn, isMoney: boolean): FieldWriter {
  return {
    maxLength: `-.${column.max}|`.length,
    write(block, lines, cursors) {
      const values = column.values(block);
      for (let row = 0; row < values.length; row++) {
        const start = cursors[row];
        const end = isMoney ? writeMoney(lines, start, values[row]) : writeInteger(lines, start, values[row]);
        lines.setUint8(end, PIPE);
        cursors[row] = end + 1;
      }
    },
  };
}

function textWriter(column: TextColumn, pool: () => TextPool): FieldWriter {
  return {
    maxLength: column.maxLength + 1,
    write(block, lines, cursors) {
      const { offsets, bytes } = column.values(block, pool);
      const text = viewOf(bytes);
      for (let row = 0; row < offsets.length - 1; row++) {
        const length = offsets[row + 1] - offsets[row];
        copyText(lines, cursors[row], text, offsets[row], length);
        lines.setUint8(cursors[row] + length, PIPE);
        cursors[row] += length + 1;
      }
    },
  };
}

export function fieldWriter(column: GeneratedColumn, type: SqlType, pool: () => TextPool): FieldWriter {
  if (column.kind === 'text') return textWriter(column, pool);
  if (column.kind === 'word') return spelledWriter(column, column.words, 0);
  if (column.max - column.min < MAX_SPELLINGS) return spelledWriter(column, spellRange(column, type), column.min);
  return numberWriter(column, type.kind === 'decimal');
}
