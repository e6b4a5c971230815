import { plainEncoding } from '../../columns/batch.js';
import type { FileTable, FormatOptions, InputFile } from '../../contracts/format.js';
import { namingFile } from '../binary/damage.js';
import { Window } from '../binary/window.js';
import { booleanOption } from '../files/options.js';
import { shareFile } from '../files/shared-file.js';
import { COLUMN_FORMS, formsOf } from './columns.js';
import { type Header, readHeader } from './header.js';
import type { SequenceScan } from './reader.js';
import { readSplit, splitCountOf } from './records.js';

const NAMES = ['key', 'value'];
const SAMPLED_BYTES = 64 * 1024;

export interface SequenceTable extends FileTable {
  readonly header: Header;
}

export async function openSequenceFile(file: InputFile, options: FormatOptions): Promise<SequenceTable> {
  const isRaw = booleanOption(options, 'raw') ?? false;
  try {
    const header = await readHeader(new Window(file));
    const schema = formsOf(header, isRaw).map(({ type }, side) => ({ name: NAMES[side], type }));
    const unknown = [header.keyClass, header.valueClass].filter((name) => !isRaw && !COLUMN_FORMS.has(name));
    return {
      header,
      schema,
      statistics: { rows: await estimateRows(file, header) },
      notices: unknown.map((name) => `${name} has no SQL type, so its binary form is read as a BLOB`),
      scan({ columns }) {
        const scan: SequenceScan = { header, isRaw, columns };
        const types = columns.map((side) => schema[side].type);
        const { reference, ...sharing } = shareFile(file);
        return {
          layouts: types.map((type) => ({ encoding: plainEncoding(type), nullable: type.kind === 'null' })),
          splitCount: splitCountOf(header, file.size),
          reader: { name: 'sequencefile', options: { ...scan, file: reference } },
          ...sharing,
        };
      },
    };
  } catch (error) {
    throw namingFile(error, file.path);
  }
}

/** Nothing counts the records, so the first few stand for all. */
async function estimateRows(file: InputFile, header: Header): Promise<number> {
  let rows = 0;
  let end = header.dataStart;
  for await (const records of readSplit(file, header, 0)) {
    if (records.end > end && end > header.dataStart + SAMPLED_BYTES) break;
    rows += records.count;
    end = records.end;
  }
  return rows && Math.round((rows * (file.size - header.dataStart)) / (end - header.dataStart));
}
