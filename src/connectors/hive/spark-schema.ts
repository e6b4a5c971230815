import { QuernError } from '../../../planner/errors.js';
import type { ColumnRecord, TableRecord } from './records.js';

/* For a table made with USING, Spark may show Hive a stand-in, and keep the truth in these parameters. */

const PREFIX = 'spark.sql.sources.';

interface SparkField {
  readonly name: string;
  readonly type: SparkType;
  readonly metadata?: Readonly<Record<string, string>>;
}

type SparkType =
  | string
  | { readonly type: 'array'; readonly elementType: SparkType }
  | { readonly type: 'map'; readonly keyType: SparkType; readonly valueType: SparkType }
  | { readonly type: 'struct'; readonly fields: readonly SparkField[] };

/** Such as `parquet` or `csv`. */
export function providerOf({ parameters }: TableRecord): string | undefined {
  const provider = parameters.get(`${PREFIX}provider`)?.toLowerCase();
  return provider === 'hive' ? undefined : provider;
}

function spelling(type: SparkType): string {
  if (typeof type === 'string') return type;
  if (type.type === 'array') return `array<${spelling(type.elementType)}>`;
  if (type.type === 'map') return `map<${spelling(type.keyType)},${spelling(type.valueType)}>`;
  if (type.type !== 'struct') return 'unknown';
  return `struct<${type.fields.map((field) => `\`${field.name.replaceAll('`', '``')}\`:${spelling(field.type)}`)}>`;
}

/** The table with its true columns and location. */
export function withSparkSchema<Table extends TableRecord>(label: string, table: Table): Table {
  const { parameters, storage } = table;
  const numbered = (count: string, item: string): string[] =>
    Array.from(
      { length: Number(parameters.get(PREFIX + count) ?? 0) },
      (_, index) => parameters.get(`${PREFIX}${item}.${index}`) ?? '',
    );
  const keys = numbered('schema.numPartCols', 'schema.partCol');
  let fields: readonly SparkField[];
  try {
    ({ fields } = JSON.parse(parameters.get(`${PREFIX}schema`) ?? numbered('schema.numParts', 'schema.part').join('')));
  } catch {
    throw new QuernError('BAD_DATA', `the schema that Spark keeps for ${label} cannot be read`);
  }
  if (keys.length > 0 && parameters.get('spark.sql.partitionProvider') !== 'catalog') {
    throw new QuernError('UNSUPPORTED', `the metastore does not list the partitions of ${label}`, {
      hint: 'run MSCK REPAIR TABLE in Spark',
    });
  }
  const columns = fields.map(
    ({ name, type, metadata }): ColumnRecord => ({
      name,
      type: metadata?.__CHAR_VARCHAR_TYPE_STRING ?? spelling(type),
    }),
  );
  return {
    ...table,
    partitionKeys: keys.flatMap((key) => columns.filter(({ name }) => name === key)),
    storage: {
      ...storage,
      columns: columns.filter(({ name }) => !keys.includes(name)),
      location: storage.serdeParameters.get('path') ?? storage.location,
      isBucketed: parameters.has(`${PREFIX}schema.numBuckets`),
    },
  };
}
