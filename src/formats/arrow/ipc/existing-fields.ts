import { BIGINT, INTEGER } from '../../../../planner/types.js';
import type { InputFile } from '../../../contracts/format.js';
import { carriedBy, type StoredField } from '../../binary/stored-field.js';
import { describingDamage, TypeId } from '../arrays.js';
import { toSqlField, toSqlType } from '../sql-types.js';
import { readDirectory } from './directory.js';

/** By the number of Arrow's unit. */
const UNITS = ['seconds', 'millis', undefined, undefined] as const;

/** The columns of a file, as another file must have them to be read with it. */
export async function existingFields(file: InputFile): Promise<StoredField[]> {
  const { fields } = await readDirectory(file).catch((error: unknown) => {
    throw describingDamage(error, file.path, file.path);
  });
  return fields.map((arrowField) => {
    const field = toSqlField(arrowField);
    const type = arrowField.type.dictionary ?? arrowField.type;
    const unit = UNITS[type.unit ?? 0];
    switch (type.typeId) {
      case TypeId.time:
      case TypeId.timestamp:
        return unit ? carriedBy(type.bitWidth === 32 ? INTEGER : BIGINT, field, unit) : field;
      case TypeId.duration:
        return { ...field, unwritable: 'a duration' };
      case TypeId.decimal:
        return field.type.kind === 'decimal' ? field : { ...field, unwritable: 'a decimal of more than 38 digits' };
      default:
        return toSqlType(type).kind === 'json' ? { ...field, unwritable: 'a list, map, struct or union' } : field;
    }
  });
}
