import { JSON_TYPE } from '../../../../planner/types.js';
import { type ColumnBuffers, ENCODING_BYTES, plainEncoding, plainLayout } from '../../../columns/batch.js';
import { buildColumn } from '../../../columns/builder.js';
import { type DatumReader, datumReader } from '../../../columns/datums.js';
import { Arena } from '../../../memory/arena.js';
import { parquetKernel } from '../../../wasm/compiled/parquet.js';
import { jsonKey, jsonText } from '../../binary/json-text.js';
import { Scratch } from '../../binary/scratch.js';
import type { ChunkPlace } from '../footer/footer.js';
import type { Leaf, Nesting } from '../footer/schema.js';
import { type ColumnReader, damagedLevels } from './flat-column.js';
import { LeafReader } from './leaf-reader.js';
import type { ReadContext } from './pages.js';

const BLOCK_ENTRIES = 1024;
const BATCH_ROWS = 1024;
/** Stands for both levels after a chunk's last entry. */
const END = -1;

/** Steps through a leaf's entries one by one. */
class LeafCursor {
  private readonly reader: LeafReader;
  private readonly repetitions: Scratch;
  private readonly definitions: Scratch;
  private readonly values: Scratch;
  private readonly readDatum: DatumReader;
  private readonly width: number;
  private block: { repetitions: Uint32Array; definitions: Uint32Array } = {
    repetitions: new Uint32Array(),
    definitions: new Uint32Array(),
  };
  private position = 0;
  private nextValue = 0;

  constructor(
    readonly leaf: Leaf,
    private readonly context: ReadContext,
  ) {
    this.reader = new LeafReader(leaf, plainLayout(leaf.type), context);
    this.repetitions = new Scratch(context);
    this.definitions = new Scratch(context);
    this.values = new Scratch(context);
    this.readDatum = datumReader(context.heap, leaf.type);
    this.width = ENCODING_BYTES[plainEncoding(leaf.type)];
  }

  start(place: ChunkPlace): void {
    this.reader.startChunk(place);
    this.position = this.block.definitions.length;
  }

  get repetition(): number {
    return this.hasEntry() ? this.block.repetitions[this.position] : END;
  }

  get definition(): number {
    return this.hasEntry() ? this.block.definitions[this.position] : END;
  }

  /** Passes an entry, which must have the levels that the other leaves imply. */
  skip(repetition: number, definition: number): void {
    if (this.repetition !== repetition || this.definition !== definition) throw damagedLevels();
    this.position++;
  }

  takeJson(repetition: number): string {
    this.skip(repetition, this.leaf.definition);
    this.nextValue += this.width;
    return jsonText(this.readDatum(this.nextValue - this.width), this.leaf.type);
  }

  close(): void {
    this.reader.close();
    for (const scratch of [this.repetitions, this.definitions, this.values]) scratch.release();
  }

  private hasEntry(): boolean {
    const { reader, leaf } = this;
    if (this.position < this.block.definitions.length) return true;
    if (!reader.hasEntries()) return false;
    const count = Math.min(reader.left, BLOCK_ENTRIES);
    reader.left -= count;
    const repetitions = this.readLevels(reader.repetitionCursor, leaf.repetition, count, this.repetitions);
    const definitions = this.readLevels(reader.definitionCursor, leaf.definition, count, this.definitions);
    const present = definitions.reduce((total, level) => total + Number(level === leaf.definition), 0);
    this.nextValue = this.values.reserve(present * this.width);
    reader.readValues(present, this.nextValue);
    this.block = { repetitions, definitions };
    this.position = 0;
    return true;
  }

  private readLevels(cursor: number, highest: number, count: number, target: Scratch): Uint32Array {
    const { heap } = this.context;
    const address = target.reserve(count * 4);
    if (highest === 0) heap.fill(address, 0, count * 4);
    else if (!parquetKernel(heap).readRuns(cursor, count, address)) throw damagedLevels();
    return heap.u32.subarray(address >>> 2, (address >>> 2) + count);
  }
}

/** Reads a shape's next value as JSON. The first entry of each of its leaves has the given repetition level. */
interface Assembler {
  readonly cursors: readonly LeafCursor[];
  read(repetition: number): string;
}

function assemble(shape: Nesting, cursorOf: (index: number) => LeafCursor): Assembler {
  switch (shape.kind) {
    case 'leaf': {
      const cursor = cursorOf(shape.index);
      return { cursors: [cursor], read: (repetition) => cursor.takeJson(repetition) };
    }
    case 'optional':
      return orAbsent(assemble(shape.value, cursorOf), shape.definition, 'null');
    case 'struct': {
      const keys = shape.names.map((name) => JSON.stringify(name));
      const members = shape.members.map((member) => assemble(member, cursorOf));
      return {
        cursors: members.flatMap(({ cursors }) => cursors),
        read: (repetition) => `{${members.map(({ read }, index) => `${keys[index]}:${read(repetition)}`).join(',')}}`,
      };
    }
    case 'entry': {
      const [key, value] = [assemble(shape.key, cursorOf), assemble(shape.value, cursorOf)];
      return {
        cursors: [...key.cursors, ...value.cursors],
        read: (repetition) => `${jsonKey(key.read(repetition))}:${value.read(repetition)}`,
      };
    }
    case 'list': {
      const { cursors, read: readItem } = assemble(shape.item, cursorOf);
      const [open, close] = shape.item.kind === 'entry' ? '{}' : '[]';
      const read = (repetition: number): string => {
        let json = open + readItem(repetition);
        while (cursors[0].repetition === shape.repetition) json += `,${readItem(shape.repetition)}`;
        return json + close;
      };
      return orAbsent({ cursors, read }, shape.definition, open + close);
    }
  }
}

/** Where a value is not defined up to `definition`, each of its leaves has one entry, at the level just below. */
function orAbsent({ cursors, read }: Assembler, definition: number, absent: string): Assembler {
  return {
    cursors,
    read(repetition) {
      if (cursors[0].definition >= definition) return read(repetition);
      for (const cursor of cursors) cursor.skip(repetition, definition - 1);
      return absent;
    },
  };
}

/** Puts lists, maps and structs together from their leaves, as JSON. */
export class NestedColumn implements ColumnReader {
  private readonly cursors: readonly LeafCursor[];
  private readonly root: Assembler;
  private readonly arena: Arena;

  constructor(shape: Nesting, leaves: readonly Leaf[], context: ReadContext) {
    this.cursors = leaves.map((leaf) => new LeafCursor(leaf, context));
    this.root = assemble(shape, (index) => this.cursors[index - leaves[0].index]);
    this.arena = new Arena(context.heap, context.owner);
  }

  start(places: readonly ChunkPlace[]): void {
    for (const [index, cursor] of this.cursors.entries()) cursor.start(places[index]);
  }

  available(): number {
    return this.cursors.some((cursor) => cursor.repetition !== END) ? BATCH_ROWS : 0;
  }

  read(count: number): ColumnBuffers {
    this.arena.release();
    return buildColumn(this.arena, JSON_TYPE, count, () => {
      const json = this.root.read(0);
      return json === 'null' ? null : json;
    });
  }

  close(): void {
    this.arena.release();
    for (const cursor of this.cursors) cursor.close();
  }
}
