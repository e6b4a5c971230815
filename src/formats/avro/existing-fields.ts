import { BIGINT, INTEGER } from '../../../planner/types.js';
import type { InputFile } from '../../contracts/format.js';
import { namingFile } from '../binary/damage.js';
import { carriedBy, type StoredField } from '../binary/stored-field.js';
import { Window } from '../binary/window.js';
import { readHeader } from './container.js';
import type { Attributes } from './scalars.js';
import { readSchema } from './schema.js';

/** The columns of a file, as another file must have them to be read with it. */
export async function existingFields(file: InputFile): Promise<StoredField[]> {
  try {
    const { schema, writer } = await readHeader(new Window(file));
    const columns = readSchema(schema, { writer, hasHiveTypes: false });
    const declared: readonly Attributes[] | undefined = JSON.parse(schema).fields;
    return columns.map(({ name, type }, index) => {
      const field = { name, type };
      if (!declared) return { ...field, unwritable: 'outside any record' };
      const members = [declared[index].type].flat().filter((member) => member !== 'null');
      const { logicalType = '', sqlType, type: stored } = (members.length === 1 ? members[0] : {}) as Attributes;
      const unit = String(logicalType).endsWith('-millis') ? 'millis' : undefined;
      if (unit && type.kind.startsWith('time')) return carriedBy(stored === 'int' ? INTEGER : BIGINT, field, unit);
      if (type.kind === 'json' && sqlType !== 'JSON') return { ...field, unwritable: 'an array, map, record or union' };
      const isBinary = type.kind === 'varchar' && logicalType !== '' && stored !== 'string';
      return isBinary ? { ...field, unwritable: `a binary ${logicalType}` } : field;
    });
  } catch (error) {
    throw namingFile(error, file.path);
  }
}
