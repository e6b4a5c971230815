import { type Field, withDistinctNames } from '../../../../planner/types.js';
import type { Format, FormatOptions, InputFile } from '../../../contracts/format.js';
import type { StoredField } from '../../binary/stored-field.js';
import { textOption } from '../../files/options.js';
import { jsonFormat, jsonLinesFormat } from '../../json/format.js';
import { xlsxFormat } from '../../xlsx/format.js';
import { mismatch } from './mismatch.js';

/** What one of a folder's files asks of new ones. */
export interface FileColumns {
  /** Text declares no types, and so has only names. A file with no rows may have no columns. */
  readonly columns: readonly (StoredField | string)[];
  /** Options for the writer. */
  readonly options?: FormatOptions;
}

type Inspector = (file: InputFile, schema: readonly Field[], options: FormatOptions) => Promise<FileColumns>;

function delimited(separator: string, fixed: FormatOptions = {}): Inspector {
  return async (file, schema, options) => {
    const { delimitedNames } = await import('./delimited-columns.js');
    return { columns: await delimitedNames(file, withDistinctNames(schema), { ...options, ...fixed }, separator) };
  };
}

function named(format: Format): Inspector {
  return async (file) => {
    const { schema } = await format.open(file, {}, { widenings: [], fileCount: 1, timeZone: 'UTC' });
    return { columns: schema.map(({ name }) => name) };
  };
}

function typed(load: () => Promise<{ existingFields(file: InputFile): Promise<StoredField[]> }>): Inspector {
  return async (file) => ({ columns: await (await load()).existingFields(file) });
}

/** Its key and value go by position. A Text takes any type, as it does in a new folder. */
const sequenceFile: Inspector = async (file, schema, options) => {
  const { openSequenceFile } = await import('../../sequencefile/open.js');
  const { header, schema: sides } = await openSequenceFile(file, {});
  const classes = { key_class: header.keyClass, value_class: header.valueClass };
  for (const [option, javaClass] of Object.entries(classes)) {
    const given = textOption(options, option);
    if (given !== undefined && !`.${javaClass}`.endsWith(`.${given}`)) {
      throw mismatch(`${file.path} has the ${option} ${javaClass}, not ${given}`, `leave out ${option}`);
    }
  }
  if (schema.length === 1 && sides[0].type.kind !== 'null') {
    throw mismatch(`${file.path} has keys, and the result has only one column`, 'select a key and a value');
  }
  const columns = withDistinctNames(schema).map(({ name, type }, index) => {
    const side = sides[index + sides.length - schema.length];
    return { name, type: side.type.kind === 'varchar' && type.kind !== 'null' ? type : side.type };
  });
  return { columns, options: classes };
};

const arrow = typed(() => import('../../arrow/ipc/existing-fields.js'));

/** By the name of a built-in output format. */
export const INSPECTORS: Readonly<Record<string, Inspector | undefined>> = {
  csv: delimited(','),
  tsv: delimited('\t'),
  tbl: delimited('|', { header: false, quote: '' }),
  json: named(jsonFormat),
  jsonl: named(jsonLinesFormat),
  parquet: typed(() => import('../../parquet/write/existing-fields.js')),
  avro: typed(() => import('../../avro/existing-fields.js')),
  arrow,
  arrows: arrow,
  sequencefile: sequenceFile,
  xlsx: named(xlsxFormat),
};
