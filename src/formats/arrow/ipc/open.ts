import { plainLayout } from '../../../columns/batch.js';
import type { FileTable, FormatOptions, InputFile } from '../../../contracts/format.js';
import { booleanOption } from '../../files/options.js';
import { shareFile } from '../../files/shared-file.js';
import { type ArrowField, type ArrowType, describingDamage, TypeId } from '../arrays.js';
import { toSqlField } from '../sql-types.js';
import { readDirectory } from './directory.js';
import { bufferRanges, hasNoValue } from './reader.js';

function withIntegerDurations(field: ArrowField): ArrowField {
  const retyped = (type: ArrowType): ArrowType => {
    if (type.typeId === TypeId.duration) return { typeId: TypeId.int, bitWidth: 64, isSigned: true };
    const { children, dictionary } = type;
    return { ...type, children: children?.map(withIntegerDurations), dictionary: dictionary && retyped(dictionary) };
  };
  return { ...field, type: retyped(field.type) };
}

/** Opens Arrow IPC data in the file format (also known as Feather 2) or the stream format. */
export async function openArrow(file: InputFile, options: FormatOptions = {}): Promise<FileTable> {
  const stored = await readDirectory(file).catch((error: unknown) => {
    throw describingDamage(error, file.path, file.path);
  });
  const asIntegers = booleanOption(options, 'duration_as_integer');
  const directory = asIntegers ? { ...stored, fields: stored.fields.map(withIntegerDurations) } : stored;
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
