import { plainLayout } from '../../columns/batch.js';
import type { FileTable, InputFile } from '../../contracts/format.js';
import { namingFile } from '../binary/damage.js';
import { Window } from '../binary/window.js';
import { shareFile } from '../files/shared-file.js';
import { type Header, MARKER_BYTES, readBlock, readHeader } from './container.js';
import { SPLIT_BYTES } from './reader.js';
import { readSchema } from './schema.js';

const SAMPLED_BYTES = 256 * 1024;

export async function openAvro(file: InputFile, hasHiveTypes = false): Promise<FileTable> {
  try {
    const window = new Window(file);
    const header = await readHeader(window);
    const schema = readSchema(header.schema, { writer: header.writer, hasHiveTypes }).map(({ name, type }) => ({
      name,
      type,
    }));
    const rows = await estimateRows(window, header);
    return {
      schema,
      statistics: { rows },
      isEmpty: () => rows === 0,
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
