import { plainLayout } from '../../../columns/batch.js';
import type { FileTable, InputFile } from '../../../contracts/format.js';
import { shareFile } from '../../files/shared-file.js';
import { describingDamage } from '../arrays.js';
import { toSqlField } from '../sql-types.js';
import { readDirectory } from './directory.js';
import { bufferRanges, hasNoValue } from './reader.js';

/** Opens Arrow IPC data in the file format (also known as Feather 2) or the stream format. */
export async function openArrow(file: InputFile): Promise<FileTable> {
  const directory = await readDirectory(file).catch((error: unknown) => {
    throw describingDamage(error, file.path, file.path);
  });
  const schema = directory.fields.map(toSqlField);
  const rows = directory.batches.reduce((total, batch) => total + batch.rowCount, 0);
  return {
    schema,
    statistics: { rows },
    isEmpty: (column, path) => hasNoValue(directory, column, path, file.path),
    scan({ columns }) {
      const { reference, ...sharing } = shareFile(file, () => bufferRanges({ directory, columns }, file.path));
      return {
        layouts: columns.map((column) => plainLayout(schema[column].type)),
        splitCount: directory.batches.length,
        maxRows: rows,
        reader: { name: 'arrow', options: { directory, columns, file: reference } },
        ...sharing,
      };
    },
  };
}
