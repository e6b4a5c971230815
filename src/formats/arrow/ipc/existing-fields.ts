import { BIGINT, INTEGER, isNested } from '../../../../planner/types.js';
import type { InputFile } from '../../../contracts/format.js';
import { carriedBy, type StoredField, withParts } from '../../binary/stored-field.js';
import { type ArrowField, describingDamage, TypeId } from '../arrays.js';
import { toSqlField } from '../sql-types.js';
import { readDirectory } from './directory.js';

/** By the number of Arrow's unit. */
const UNITS = ['seconds', 'millis', undefined, undefined] as const;

function storedField(arrowField: ArrowField): StoredField {
  const field = toSqlField(arrowField);
  const type = arrowField.type.dictionary ?? arrowField.type;
  if (type.typeId === TypeId.runEndEncoded) return { ...field, unwritable: 'run-end encoded' };
  if (isNested(field.type)) return withParts(field, (type.children ?? []).map(storedField));
  const unit = UNITS[type.unit ?? 0];
  switch (type.typeId) {
    case TypeId.time:
    case TypeId.timestamp:
      return unit ? carriedBy(type.bitWidth === 32 ? INTEGER : BIGINT, field, unit) : field;
    case TypeId.fixedSizeBinary:
      return field.type.kind === 'blob' ? field : { ...field, unwritable: 'a UUID' };
    case TypeId.duration:
      return { ...field, unwritable: 'a duration' };
    case TypeId.decimal:
      return field.type.kind === 'decimal' ? field : { ...field, unwritable: 'a decimal of more than 38 digits' };
    case TypeId.union:
      return { ...field, unwritable: 'a union' };
    case TypeId.struct:
      return { ...field, unwritable: 'a struct without fields' };
    default:
      return field;
  }
}

/** The columns of a file, as another file must have them to be read with it. */
export async function existingFields(file: InputFile): Promise<StoredField[]> {
  const { fields } = await readDirectory(file).catch((error: unknown) => {
    throw describingDamage(error, file.path, file.path);
  });
  return fields.map(storedField);
}
