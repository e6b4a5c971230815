import * as types from '../../../../planner/types.js';
import type { Datum } from '../../../../planner/values/datum.js';
import type { InputFile } from '../../../contracts/format.js';
import type { Source } from '../../../contracts/source.js';
import { damaged, namingFile } from '../../binary/damage.js';
import { mapFiles } from '../../files/map-files.js';
import { type ListedColumn, listing } from '../../listing.js';
import { leafSettings, readMetadata } from '../footer/footer.js';
import { Element } from '../footer/leaf-types.js';
import { elementTypes, type Leaf, leavesOf, readSchema } from '../footer/schema.js';
import type { Struct } from '../thrift.js';
import { boundText } from './bound-text.js';
import * as names from './names.js';

const { BIGINT, BLOB, BOOLEAN, DOUBLE, INTEGER, UBIGINT, VARCHAR, listOf, mapOf, structOf } = types;
const { nameOf } = names;

interface InspectedFile {
  readonly file: InputFile;
  readonly metadata: Struct;
  readonly footerBytes: number;
  readonly timeZone: string;
}

type Inspect = (files: readonly InspectedFile[]) => Source;

/** A table whose first column is the file's name. `itemsOf` gives one file's rows. */
function table<Item>(itemsOf: (file: InspectedFile) => Item[], columns: readonly ListedColumn<Item>[]): Inspect {
  return (files) => {
    const rows = files.flatMap((inspected) => {
      const { path } = inspected.file;
      try {
        return itemsOf(inspected).map((item) => ({ path, item }));
      } catch (error) {
        throw namingFile(error, path);
      }
    });
    type Row = (typeof rows)[number];
    const own = columns.map(([name, type, read]): ListedColumn<Row> => [name, type, ({ item }) => read(item)]);
    return listing<Row>([['file_name', VARCHAR, ({ path }) => path], ...own], rows);
  };
}

function integer<Item>(name: string, read: (item: Item) => number | undefined, type = BIGINT): ListedColumn<Item> {
  return [name, type, (item) => (read(item) === undefined ? null : BigInt(read(item) as number))];
}

interface ChunkItem {
  readonly group: Struct;
  readonly groupIndex: number;
  readonly chunk: Struct;
  readonly details: Struct;
  readonly statistics?: Struct;
  readonly leaf: Leaf;
  readonly timeZone: string;
}

function chunksOf({ metadata, timeZone }: InspectedFile): ChunkItem[] {
  // Statistics are shown as they are stored, and a duration's are counts.
  const columns = readSchema(
    metadata.structs(2),
    leafSettings(metadata, { binaryAsString: false, durationAsInteger: true }),
  );
  const leaves = columns.flatMap(({ shape }) => leavesOf(shape));
  return metadata.structs(4).flatMap((group, groupIndex) =>
    group.structs(1).map((chunk, index) => {
      const [details, leaf] = [chunk.struct(3), leaves[index]];
      if (!details || !leaf) throw damaged('a row group does not have the columns of the schema');
      return { group, groupIndex, chunk, details, statistics: details.struct(12), leaf, timeZone };
    }),
  );
}

function bound(name: string, field: number): ListedColumn<ChunkItem> {
  return [name, VARCHAR, ({ statistics, leaf, timeZone }) => boundText(statistics?.bytes(field), leaf, timeZone)];
}

const BOX_SIDES = ['xmin', 'xmax', 'ymin', 'ymax', 'zmin', 'zmax', 'mmin', 'mmax'];
const PAGE_COUNTS = structOf([
  { name: 'page_type', type: VARCHAR },
  { name: 'encoding', type: VARCHAR },
  { name: 'count', type: INTEGER },
]);

function boundingBox({ details }: ChunkItem): Datum | undefined {
  const box = details.struct(17)?.struct(1);
  return box && BOX_SIDES.map((_, side) => box.bytes(side + 1)?.readDoubleLE() ?? null);
}

function pageCounts({ details }: ChunkItem): Datum | undefined {
  const counts = details.structs(13).map((pages) => {
    const [type, encoding] = [nameOf(names.PAGE_TYPES, pages.number(1)), nameOf(names.ENCODINGS, pages.number(2))];
    return [type ?? null, encoding ?? null, pages.number(3) ?? null];
  });
  return counts.length > 0 ? counts : undefined;
}

const chunks = table(chunksOf, [
  integer('row_group_id', ({ groupIndex }) => groupIndex),
  integer('row_group_num_rows', ({ group }) => group.number(3)),
  integer('row_group_num_columns', ({ group }) => group.structs(1).length),
  integer('row_group_bytes', ({ group }) => group.number(2)),
  integer('column_id', ({ leaf }) => leaf.index),
  integer('file_offset', ({ chunk }) => chunk.number(2)),
  integer('num_values', ({ details }) => details.number(5)),
  ['path_in_schema', VARCHAR, ({ details }) => details.byteArrays(3).join(', ')],
  ['type', VARCHAR, ({ details }) => nameOf(names.PHYSICAL_TYPES, details.number(1))],
  bound('stats_min', 2),
  bound('stats_max', 1),
  integer('stats_null_count', ({ statistics }) => statistics?.number(3)),
  integer('stats_distinct_count', ({ statistics }) => statistics?.number(4)),
  bound('stats_min_value', 6),
  bound('stats_max_value', 5),
  ['compression', VARCHAR, ({ details }) => nameOf(names.CODECS, details.number(4))],
  [
    'encodings',
    VARCHAR,
    ({ details }) =>
      details
        .numbers(2)
        .map((code) => nameOf(names.ENCODINGS, code))
        .join(', '),
  ],
  integer('index_page_offset', ({ details }) => details.number(10)),
  integer('dictionary_page_offset', ({ details }) => details.number(11)),
  integer('data_page_offset', ({ details }) => details.number(9)),
  integer('total_compressed_size', ({ details }) => details.number(7)),
  integer('total_uncompressed_size', ({ details }) => details.number(6)),
  [
    'key_value_metadata',
    mapOf(BLOB, BLOB),
    ({ details }) => details.structs(8).map((pair) => [1, 2].map((id) => pair.bytes(id) ?? new Uint8Array())),
  ],
  integer('bloom_filter_offset', ({ details }) => details.number(14)),
  integer('bloom_filter_length', ({ details }) => details.number(15)),
  ['min_is_exact', BOOLEAN, ({ statistics }) => statistics?.flag(8)],
  ['max_is_exact', BOOLEAN, ({ statistics }) => statistics?.flag(7)],
  integer('row_group_compressed_bytes', ({ group }) => group.number(6)),
  ['geo_bbox', structOf(BOX_SIDES.map((name) => ({ name, type: DOUBLE }))), boundingBox],
  ['geo_types', listOf(VARCHAR), ({ details }) => details.struct(17)?.numbers(2).map(names.geometryName)],
  ['encoding_stats', listOf(PAGE_COUNTS), pageCounts],
  integer('stats_nan_count', ({ statistics }) => statistics?.number(9)),
]);

const schema = table<{ element: Struct; index: number; type?: types.SqlType }>(
  ({ metadata }) => {
    const typesByElement = elementTypes(metadata.structs(2), leafSettings(metadata, { binaryAsString: false }));
    return metadata.structs(2).map((element, index) => ({ element, index, type: typesByElement.get(element) }));
  },
  [
    ['name', VARCHAR, ({ element }) => element.bytes(Element.name)?.toString()],
    ['type', VARCHAR, ({ element }) => nameOf(names.PHYSICAL_TYPES, element.number(Element.physical))],
    ['type_length', VARCHAR, ({ element }) => element.number(Element.width)?.toString()],
    ['repetition_type', VARCHAR, ({ element }) => nameOf(names.REPETITIONS, element.number(Element.repetition))],
    integer('num_children', ({ element }) => element.number(Element.childCount)),
    ['converted_type', VARCHAR, ({ element }) => nameOf(names.CONVERTED_TYPES, element.number(Element.converted))],
    integer('scale', ({ element }) => element.number(Element.scale)),
    integer('precision', ({ element }) => element.number(Element.precision)),
    integer('field_id', ({ element }) => element.number(9)),
    ['logical_type', VARCHAR, ({ element }) => names.describeLogicalType(element.struct(Element.logical))],
    ['duckdb_type', VARCHAR, ({ type }) => type && types.typeName(type)],
    integer('column_id', ({ index }) => index),
  ],
);

const fileMetadata = table<InspectedFile>(
  (file) => [file],
  [
    ['created_by', VARCHAR, ({ metadata }) => metadata.bytes(6)?.toString()],
    integer('num_rows', ({ metadata }) => metadata.number(3)),
    integer('num_row_groups', ({ metadata }) => metadata.structs(4).length),
    integer('format_version', ({ metadata }) => metadata.number(1)),
    [
      'encryption_algorithm',
      VARCHAR,
      ({ metadata }) => metadata.struct(8) && (metadata.struct(8)?.struct(1) ? 'AES_GCM_V1' : 'AES_GCM_CTR_V1'),
    ],
    ['footer_signing_key_metadata', VARCHAR, ({ metadata }) => metadata.bytes(9)?.toString()],
    integer('file_size_bytes', ({ file }) => file.size, UBIGINT),
    integer('footer_size', ({ footerBytes }) => footerBytes, UBIGINT),
    [
      'column_orders',
      listOf(VARCHAR),
      ({ metadata }) => (metadata.structs(7).length > 0 ? metadata.structs(7).map(names.describeColumnOrder) : null),
    ],
  ],
);

const properties = table(
  ({ metadata }) => metadata.structs(5),
  [
    ['key', BLOB, (pair) => pair.bytes(1)],
    ['value', BLOB, (pair) => pair.bytes(2)],
  ],
);

const TABLES = {
  parquet_metadata: chunks,
  parquet_schema: schema,
  parquet_file_metadata: fileMetadata,
  parquet_kv_metadata: properties,
};

/** What the footers of some files say, in the columns that DuckDB's function of this name has. */
export async function inspectParquet(
  name: keyof typeof TABLES,
  files: readonly InputFile[],
  timeZone: string,
  signal?: AbortSignal,
): Promise<Source> {
  const inspect = async (file: InputFile): Promise<InspectedFile> => {
    const footer = await readMetadata(file).catch((error: unknown) => Promise.reject(namingFile(error, file.path)));
    return { ...footer, file, timeZone };
  };
  return TABLES[name](await mapFiles(files, inspect, signal));
}
