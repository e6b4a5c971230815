import { BIGINT, HUGEINT, INTEGER } from '../../../../planner/types.js';
import type { InputFile } from '../../../contracts/format.js';
import { namingFile } from '../../binary/damage.js';
import { carriedBy, type StoredField } from '../../binary/stored-field.js';
import { readFooter } from '../footer/footer.js';

/** The columns of a file, as another file must have them to be read with it. */
export async function existingFields(file: InputFile): Promise<StoredField[]> {
  const { columns } = await readFooter(file, { binaryAsString: false, useStatistics: false }).catch(
    (error: unknown) => {
      throw namingFile(error, file.path);
    },
  );
  return columns.map(({ name, type, shape }) => {
    const field = { name, type };
    if (shape.kind !== 'leaf') return { ...field, unwritable: 'a list, map or struct' };
    const { reading, width } = shape.leaf;
    switch (reading) {
      case 'millis':
        return carriedBy(width === 4 ? INTEGER : BIGINT, field, reading);
      case 'uuid':
        return carriedBy(HUGEINT, field, reading);
      case 'longDecimal':
        return { ...field, unwritable: 'a decimal of more than 38 digits' };
      default:
        return field;
    }
  });
}
