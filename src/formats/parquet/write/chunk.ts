import type { Compressor } from '../../../codecs/blocks.js';
import { PageEncoding, PageType } from '../codes.js';
import { type Bound, isBelow, readBound } from '../footer/bounds.js';
import type { CodedValues, Piece } from './encoder.js';
import type { StoredLeaf } from './layout.js';
import { dataPage, dictionaryPage, encodeLevels, type PageLevels, putRuns, type StoredPage } from './pages.js';
import { type StoredType, storedType } from './stored-types.js';
import type { Fields } from './thrift-writer.js';

export interface StoredChunk {
  readonly pages: readonly StoredPage[];
  /** Its ColumnMetaData. */
  readonly metadata: Fields;
}

export interface ChunkCodec {
  /** Its number in the footer. */
  readonly codec: number;
  readonly compressor?: Compressor;
}

type CodedPiece = Piece & { readonly values: CodedValues };

/** The dictionaries of a chunk's pieces as one. Entries are kept as strings of their plain bytes. */
class MergedDictionary {
  readonly codes = new Map<string, number>();

  constructor(private readonly width: number) {}

  /** Gives the merged code of each entry. */
  add(entries: Uint8Array): number[] {
    const bytes = Buffer.from(entries.buffer, entries.byteOffset, entries.length);
    const text = bytes.toString('latin1');
    const codes: number[] = [];
    for (let at = 0; at < bytes.length; ) {
      const entry = text.slice(at, at + (this.width || 4 + bytes.readUInt32LE(at)));
      const code = this.codes.get(entry) ?? this.codes.size;
      if (code === this.codes.size) this.codes.set(entry, code);
      codes.push(code);
      at += entry.length;
    }
    return codes;
  }

  page(compressor?: Compressor): StoredPage {
    return dictionaryPage(this.codes.size, Buffer.from([...this.codes.keys()].join(''), 'latin1'), compressor);
  }
}

const sum = <Item>(items: readonly Item[], amount: (item: Item) => number): number =>
  items.reduce((total, item) => total + amount(item), 0);

/** Makes the chunk that starts at `position` from a leaf's pieces. Coded pieces that follow each other share a page. */
export function storeChunk(
  leaf: StoredLeaf,
  pieces: readonly Piece[],
  { codec, compressor }: ChunkCodec,
  position: number,
): StoredChunk {
  const { field } = leaf;
  const stored = storedType(field.type);
  const dictionary = new MergedDictionary(stored.width);
  const runs: (StoredPage | CodedPiece[])[] = [];
  for (const { values, ...piece } of pieces) {
    const last = runs.at(-1);
    if (!('codes' in values)) runs.push(values);
    else if (Array.isArray(last)) last.push({ ...piece, values });
    else runs.push([{ ...piece, values }]);
  }
  const dataPages = runs.map((run) => (Array.isArray(run) ? codedPage(leaf, run, dictionary, compressor) : run));
  const hasDictionary = dictionary.codes.size > 0;
  const pages = hasDictionary ? [dictionary.page(compressor), ...dataPages] : dataPages;
  const codedPages = runs.filter((run) => Array.isArray(run) && run.some(({ count, nulls }) => nulls < count)).length;
  const pageCounts = [
    { 1: PageType.dictionary, 2: PageEncoding.plain, 3: Number(hasDictionary) },
    { 1: PageType.data, 2: PageEncoding.runsDictionary, 3: codedPages },
    { 1: PageType.data, 2: PageEncoding.plain, 3: dataPages.length - codedPages },
  ].filter((counted) => counted[3] > 0);
  // Those of a UUID were found in the order of its signed carrier.
  const isUuid = field.standsFor?.variant === 'uuid';
  const [min, max] = (!isUuid && chunkExtremes(pieces, stored)) || [];
  const distinct = runs.every(Array.isArray) ? BigInt(dictionary.codes.size) : undefined;
  const metadata = {
    1: stored.physical,
    2: [PageEncoding.plain, PageEncoding.runs, ...(hasDictionary ? [PageEncoding.runsDictionary] : [])],
    3: [...leaf.path],
    4: codec,
    5: BigInt(sum(pieces, ({ count }) => count)),
    6: BigInt(sum(pages, ({ uncompressedBytes }) => uncompressedBytes)),
    7: BigInt(sum(pages, ({ bytes }) => bytes.length)),
    9: BigInt(position + (hasDictionary ? pages[0].bytes.length : 0)),
    11: hasDictionary ? BigInt(position) : undefined,
    12: { 3: BigInt(sum(pieces, ({ nulls }) => nulls)), 4: distinct, 5: max, 6: min },
    13: pageCounts,
  };
  return { pages, metadata };
}

function joinLevels({ definition, repetition }: StoredLeaf, parts: readonly PageLevels[]): PageLevels {
  const hasNulls = parts.some(({ definitions }) => definitions);
  const definitionsOf = (part: PageLevels): Uint8Array =>
    part.definitions ?? new Uint8Array(part.count).fill(definition);
  return {
    count: sum(parts, ({ count }) => count),
    repetitions: repetition > 0 ? Buffer.concat(parts.flatMap(({ repetitions }) => repetitions ?? [])) : undefined,
    definitions: hasNulls ? Buffer.concat(parts.map(definitionsOf)) : undefined,
  };
}

function recode(codes: Uint16Array, merged: Uint32Array, target: Uint32Array): void {
  for (let index = 0; index < codes.length; index++) target[index] = merged[codes[index]];
}

function codedPage(
  leaf: StoredLeaf,
  pieces: readonly CodedPiece[],
  dictionary: MergedDictionary,
  compressor?: Compressor,
): StoredPage {
  const count = sum(pieces, (piece) => piece.count);
  const indexes = new Uint32Array(count - sum(pieces, ({ nulls }) => nulls));
  let filled = 0;
  for (const piece of pieces) {
    const { entries, codes } = piece.values;
    recode(codes, new Uint32Array(dictionary.add(entries)), indexes.subarray(filled));
    filled += codes.length;
  }
  const levels = pieces.map(({ values }) => values.levels);
  const output = encodeLevels(joinLevels(leaf, levels), leaf);
  if (filled > 0) {
    const bitWidth = Math.max(1, 32 - Math.clz32(dictionary.codes.size - 1));
    output.addByte(bitWidth);
    putRuns(output, indexes, bitWidth);
  }
  const body = output.take();
  return dataPage(
    count,
    filled > 0 ? PageEncoding.runsDictionary : PageEncoding.plain,
    body.length,
    compressor?.compress(body) ?? body,
  );
}

function chunkExtremes(pieces: readonly Piece[], stored: StoredType): [Uint8Array, Uint8Array] | undefined {
  const withValues = pieces.filter(({ count, nulls }) => nulls < count);
  if (withValues.length === 0 || withValues.some(({ extremes }) => !extremes)) return undefined;
  const candidates = withValues
    .flatMap(({ extremes }) => extremes ?? [])
    .map((bytes) => ({ bytes, bound: readBound(Buffer.from(bytes), stored) as Bound }));
  const min = candidates.reduce((a, b) => (isBelow(b.bound, a.bound) ? b : a));
  const max = candidates.reduce((a, b) => (isBelow(a.bound, b.bound) ? b : a));
  // The format wants a float's bound of zero to cover both signs.
  const zero = (signByte: number): Uint8Array => new Uint8Array(stored.width).fill(signByte, -1);
  return [min.bound === 0 ? zero(0x80) : min.bytes, max.bound === 0 ? zero(0) : max.bytes];
}
