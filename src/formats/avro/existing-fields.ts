import { BIGINT, INTEGER } from '../../../planner/types.js';
import type { InputFile } from '../../contracts/format.js';
import { namingFile } from '../binary/damage.js';
import { carriedBy, type StoredField, withParts } from '../binary/stored-field.js';
import { Window } from '../binary/window.js';
import { readHeader } from './container.js';
import type { Decoder } from './scalars.js';
import { readSchema } from './schema.js';

function storedField(name: string, { type, declared, parts }: Decoder): StoredField {
  const field = { name, type };
  if (parts)
    return withParts(
      field,
      parts.map((part) => storedField(name, part)),
    );
  const { logicalType = '', type: stored } = declared ?? {};
  if (String(logicalType).endsWith('-millis') && type.kind.startsWith('time'))
    return carriedBy(stored === 'int' ? INTEGER : BIGINT, field, 'millis');
  if (type.kind === 'json' && !declared) return { ...field, unwritable: 'a union, or a record that is read as JSON' };
  const isBinary = type.kind === 'varchar' && logicalType !== '' && stored !== 'string';
  return isBinary ? { ...field, unwritable: `a binary ${logicalType}` } : field;
}

/** The columns of a file, as another file must have them to be read with it. */
export async function existingFields(file: InputFile): Promise<StoredField[]> {
  try {
    const { schema, writer } = await readHeader(new Window(file));
    const columns = readSchema(schema, { writer, hasHiveTypes: false });
    const isRecord = JSON.parse(schema).fields !== undefined;
    return columns.map(({ name, type, decoder }) =>
      isRecord ? storedField(name, decoder) : { name, type, unwritable: 'outside any record' },
    );
  } catch (error) {
    throw namingFile(error, file.path);
  }
}
