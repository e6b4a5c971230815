import type { StoreWidth } from '../../../wasm/code.js';
import { SORT } from '../../../wasm/compiled/sort.js';
import {
  END_PART,
  PACKED_PART,
  PART_BYTES,
  PART_MASK,
  PART_NULL_OFFSET,
  PART_NULL_WORD,
  PART_OFFSET,
  TEXT_CONTINUES,
  TEXT_PART,
  TEXT_STEP,
} from '../../../wasm/layouts/sort-keys.js';
import { type I32, type I64, i64 } from '../../../wasm/terms.js';
import type { Environment } from '../../codegen/program.js';
import type { RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import { formOf, type Shape, type TextValue, type Value } from '../../codegen/value.js';
import { type Direction, maskOf, type Normalizer, normalizerFor } from './normalize.js';

export interface KeyColumn extends Direction {
  readonly shape: Shape;
}

/** `bits` of a key's `index`-th normalized number, from bit `shift` up. */
interface Piece {
  readonly key: number;
  readonly index: number;
  readonly shift: number;
  readonly bits: number;
}

/** As many keys as fit 64 bits. The last may run over into the next part. */
interface PackedPart {
  readonly kind: 'packed';
  readonly pieces: Piece[];
  offset: number;
}

interface TextPart extends Direction {
  readonly kind: 'text';
  readonly key: number;
  readonly field: RowField;
}

/** A place in a key: a part as the kernel reads it, and how many of its text's bytes are already dealt with. */
export interface KeyPosition {
  readonly part: number;
  readonly skipped: number;
}

/** Sorting a dictionary's entry in JavaScript costs about as much as its rank saves on this many rows. */
const ROWS_PER_RANKED_ENTRY = 32;
const ALWAYS_RANKED_ENTRIES = 64;

/**
 * Lays sort keys out in a row, as a series of words that compare as unsigned numbers. Each key takes only the bits that
 * its proven range needs, so that several keys are often one word. Text stays where it is, and gives its words as needed.
 */
export class SortKeys {
  private readonly parts: (PackedPart | TextPart)[] = [];
  private readonly normalizers: (Normalizer | undefined)[];

  constructor(
    private readonly environment: Environment,
    columns: readonly KeyColumn[],
    format: RowFormat,
    expectedRows: number,
  ) {
    const rankedEntries = Math.max(ALWAYS_RANKED_ENTRIES, expectedRows / ROWS_PER_RANKED_ENTRY);
    this.normalizers = columns.map((column, key) => {
      const { shape } = column;
      if (formOf(shape.type) === 'text' && !(shape.dictionary && shape.dictionary.count <= rankedEntries)) {
        this.parts.push({ ...column, kind: 'text', key, field: format.add({ ...shape, dictionary: undefined }) });
        return undefined;
      }
      const normalizer = normalizerFor(shape, column, environment);
      for (const [index, width] of normalizer.widths.entries()) this.pack(key, index, width);
      return normalizer;
    });
    for (const part of this.parts) if (part.kind === 'packed') part.offset = format.reserve(bytesOf(part));
  }

  /** The field that a key is stored in, if it is text. The caller stores it. */
  fieldOf(key: number): RowField | undefined {
    return this.parts.find((part): part is TextPart => part.kind === 'text' && part.key === key)?.field;
  }

  /** Stores the packed parts. */
  store(site: Site, row: I32, values: readonly Value[]): void {
    for (const part of this.parts) {
      if (part.kind !== 'packed') continue;
      site.code.store(`int${8 * bytesOf(part)}` as StoreWidth, row, this.packedWord(site, part, values), part.offset);
    }
  }

  /** The word that the kernel would read first. There must be a key. */
  firstWord(site: Site, values: readonly Value[]): I64 {
    const [part] = this.parts;
    if (part.kind === 'packed') return this.packedWord(site, part, values);
    const { address, length, isNull } = values[part.key] as TextValue;
    const word = site.call(SORT.firstWord, [address, length]);
    return isNull.select(i64(part.nullsFirst ? 0 : -1), part.descending ? word.xor(-1) : word);
  }

  /** Describes the keys from `first` up to `end` to the kernel, and gives the address. */
  describe(first = 0, end: number = this.normalizers.length): number {
    const { arena } = this.environment;
    const isWanted = ({ key }: Piece | TextPart): boolean => key >= first && key < end;
    const parts = this.parts.filter((part) => (part.kind === 'text' ? isWanted(part) : part.pieces.some(isWanted)));
    const address = arena.allocateZeroed(PART_BYTES * (parts.length + 1));
    for (const [index, part] of parts.entries()) {
      const at = address + PART_BYTES * index;
      const store = (field: number, word: number): void => arena.heap.view.setInt32(at + field, word, true);
      if (part.kind === 'text') {
        const { offset, nullOffset = -1 } = part.field;
        store(0, TEXT_PART);
        store(PART_OFFSET, offset);
        store(PART_NULL_OFFSET, nullOffset);
        store(PART_NULL_WORD, part.nullsFirst ? 0 : -1);
        arena.heap.view.setBigInt64(at + PART_MASK, part.descending ? -1n : 0n, true);
      } else {
        const bitsFrom = (start: number): bigint => maskOf(bitsOf(part.pieces.filter(({ key }) => key >= start)));
        store(0, PACKED_PART);
        store(PART_OFFSET, part.offset);
        arena.heap.view.setBigUint64(at + PART_MASK, bitsFrom(first) - bitsFrom(end), true);
      }
    }
    return address;
  }

  /** Where the described key starts, unless it is empty. */
  start(described: number): KeyPosition | undefined {
    return this.environment.arena.heap.u32[described >>> 2] === END_PART ? undefined : { part: described, skipped: 0 };
  }

  /** Where rows that all have `word` at `position` may next differ. */
  after({ part, skipped }: KeyPosition, word: bigint): KeyPosition | undefined {
    const { u32, view } = this.environment.arena.heap;
    const isText = u32[part >>> 2] === TEXT_PART;
    const continues = isText && ((word ^ view.getBigUint64(part + PART_MASK, true)) & 0xffn) === BigInt(TEXT_CONTINUES);
    return continues ? { part, skipped: skipped + TEXT_STEP } : this.start(part + PART_BYTES);
  }

  isLastWord({ part }: KeyPosition): boolean {
    return this.environment.arena.heap.u32[part >>> 2] === PACKED_PART && !this.start(part + PART_BYTES);
  }

  private pack(key: number, index: number, width: number): void {
    for (let left = width; left > 0; ) {
      let part = this.parts.at(-1);
      if (part?.kind !== 'packed' || bitsOf(part.pieces) === 64) {
        part = { kind: 'packed', pieces: [], offset: 0 };
        this.parts.push(part);
      }
      const bits = Math.min(left, 64 - bitsOf(part.pieces));
      left -= bits;
      part.pieces.push({ key, index, shift: left, bits });
    }
  }

  private packedWord(site: Site, part: PackedPart, values: readonly Value[]): I64 {
    const { code } = site;
    return code.remember(part, () => {
      let word: I64 | undefined;
      for (const { key, index, shift, bits } of part.pieces) {
        const normalizer = this.normalizers[key] as Normalizer;
        const numbers = code.remember(normalizer, () => normalizer.emit(site, values[key]).map((n) => code.let(n)));
        const isWhole = bits === normalizer.widths[index];
        const piece = isWhole ? numbers[index] : numbers[index].shrU(shift).bitAnd(maskOf(bits));
        word = word ? word.shl(bits).bitOr(piece) : piece;
      }
      return code.let(word ?? i64(0));
    });
  }
}

function bitsOf(pieces: readonly Piece[]): number {
  return pieces.reduce((total, { bits }) => total + bits, 0);
}

function bytesOf({ pieces }: PackedPart): number {
  return [1, 2, 4].find((bytes) => bitsOf(pieces) <= 8 * bytes) ?? 8;
}
