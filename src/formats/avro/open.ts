import { plainLayout } from '../../columns/batch.js';
import type { FileTable, InputFile } from '../../contracts/format.js';
import { decoding, namingFile } from '../binary/damage.js';
import { Window } from '../binary/window.js';
import { shareFile } from '../files/shared-file.js';
import { type Header, MARKER_BYTES, readBlock, readHeader } from './container.js';
import { Input } from './input.js';
import { blockDecompressor, SPLIT_BYTES } from './reader.js';
import { type AvroColumn, readSchema } from './schema.js';

const SAMPLED_BYTES = 256 * 1024;

export async function openAvro(file: InputFile, hasHiveTypes = false): Promise<FileTable> {
  try {
    const window = new Window(file);
    const header = await readHeader(window);
    const columns = readSchema(header.schema, { writer: header.writer, hasHiveTypes });
    const schema = columns.map(({ name, type }) => ({ name, type }));
    let empty: ReadonlySet<number> = new Set();
    const rows = await estimateRows(window, header);
    return {
      schema,
      statistics: { rows },
      isEmpty: (column) => rows === 0 || empty.has(column),
      async findEmpty(wanted) {
        empty = await emptyColumns(file, header, columns, wanted).catch((error: unknown) => {
          throw namingFile(error, file.path);
        });
      },
      scan({ columns }) {
        const { reference, ...sharing } = shareFile(file);
        return {
          layouts: columns.map((column) => plainLayout(schema[column].type)),
          splitCount: Math.ceil((file.size - header.firstMarker) / SPLIT_BYTES),
          reader: { name: 'avro', options: { header, hasHiveTypes, columns, file: reference } },
          ...sharing,
        };
      },
    };
  } catch (error) {
    throw namingFile(error, file.path);
  }
}

/** Those of the wanted columns that are NULL in every row. It reads only until each has shown a value. */
async function emptyColumns(
  file: InputFile,
  header: Header,
  columns: readonly AvroColumn[],
  wanted: readonly number[],
): Promise<Set<number>> {
  const [empty, window, decompress] = [new Set(wanted), new Window(file), blockDecompressor(header)];
  for (let position = header.firstMarker; empty.size > 0; ) {
    const block = await readBlock(window, header, position);
    if (!block) break;
    const input = new Input(await decompress(block.data));
    input.checkCount(block.rows);
    decoding('row', () => {
      for (let row = 0; row < block.rows && empty.size > 0; row++)
        for (const [index, { decoder }] of columns.entries()) if (decoder.read(input) !== null) empty.delete(index);
    });
    position = block.end;
  }
  return empty;
}

/** No index lists the blocks, so the first few stand for all. */
async function estimateRows(window: Window, header: Header): Promise<number> {
  const { firstMarker } = header;
  let rows = 0;
  let position = firstMarker;
  while (position < firstMarker + SAMPLED_BYTES) {
    const block = await readBlock(window, header, position);
    if (!block) return rows;
    rows += block.rows;
    position = block.end;
  }
  return Math.round((rows * (window.file.size - MARKER_BYTES - firstMarker)) / (position - firstMarker));
}
