import { plainLayout } from '../../columns/batch.js';
import type { FileTable } from '../../contracts/format.js';
import { type RowLayout, sqlTypeOf } from './layout.js';
import { createHiveTextReader, type HiveTextScan } from './reader.js';

/** The rows that are laid out in the last column of a table: a text file's lines, or a SequenceFile's values. */
export function hiveTextTable(lines: FileTable, layout: RowLayout, headerLines: number): FileTable {
  const schema = layout.columns.map(({ name, type }) => ({ name, type: sqlTypeOf(type) }));
  return {
    schema,
    statistics: { rows: lines.statistics.rows },
    async scan({ columns }, thread) {
      const scan = await lines.scan({ columns: [lines.schema.length - 1], filters: [] }, thread);
      const options: HiveTextScan = { lines: scan.reader, layout, columns, headerLines };
      return {
        ...scan,
        layouts: columns.map((column) => plainLayout(schema[column].type)),
        reader:
          'local' in scan.reader
            ? { local: (local) => createHiveTextReader(options, local) }
            : { name: 'hive-text', options },
      };
    },
  };
}
