import { BIGINT, HUGEINT, INTEGER } from '../../../../planner/types.js';
import type { InputFile } from '../../../contracts/format.js';
import { namingFile } from '../../binary/damage.js';
import { carriedBy, type StoredField } from '../../binary/stored-field.js';
import { readFooter } from '../footer/footer.js';
import type { LeafConversion } from '../footer/leaf-types.js';
import type { Shape } from '../footer/schema.js';

const LONG_DECIMAL = 'a decimal of more than 38 digits';

/** Inside a nested column, no integer can carry another engine's type. */
const UNWRITABLE_INSIDE: Partial<Record<LeafConversion, string>> = {
  millis: 'nested, with times in milliseconds',
  uuid: 'nested, with UUIDs',
  elapsed: 'nested, with durations',
  longDecimal: `nested, with ${LONG_DECIMAL}`,
};

function unwritablePart(shape: Shape): string | undefined {
  if (shape.kind === 'variant') return 'a VARIANT';
  return shape.kind === 'leaf'
    ? UNWRITABLE_INSIDE[shape.leaf.reading]
    : shape.children.map(unwritablePart).find(Boolean);
}

/** The columns of a file, as another file must have them to be read with it. */
export async function existingFields(file: InputFile): Promise<StoredField[]> {
  const { columns } = await readFooter(file, { binaryAsString: false, useStatistics: false }).catch(
    (error: unknown) => {
      throw namingFile(error, file.path);
    },
  );
  return columns.map(({ name, type, shape }) => {
    const field = { name, type };
    if (shape.kind !== 'leaf') return { ...field, unwritable: unwritablePart(shape) };
    const { reading, width } = shape.leaf;
    switch (reading) {
      case 'millis':
        return carriedBy(width === 4 ? INTEGER : BIGINT, field, reading);
      case 'uuid':
        return carriedBy(HUGEINT, field, reading);
      case 'elapsed':
        return { ...field, unwritable: 'a duration' };
      case 'longDecimal':
        return { ...field, unwritable: LONG_DECIMAL };
      default:
        return field;
    }
  });
}
