import { QuernError } from '../../../planner/errors.js';
import { formatDatum } from '../../../planner/values/index.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { ListedColumn, ListedFile } from '../../contracts/listed-table.js';
import type { FileSource, OpenContext } from '../../formats/files/api.js';
import { booleanOption } from '../../formats/files/options.js';
import { asFileSource } from '../file-source.js';
import { damagedTable, entryAt, locate, type TableFolder } from '../folder.js';
import { tableSource } from '../scan/source.js';
import { checkOptions } from '../table-options.js';
import { DeleteFiles } from './delete-files.js';
import { Content, type ManifestEntry, readEntries } from './manifests.js';
import { findMetadataFile, readMetadata, type TableMetadata, tablePlaces } from './metadata.js';
import { listedColumn, listedColumns, parseNameMapping, placeOf, uuidFields } from './schema.js';
import { manifestFilter, type SpecOf } from './skipping.js';
import { chooseSnapshot, SNAPSHOT_OPTIONS, schemasOf } from './snapshots.js';
import { promoted } from './values.js';

function specsOf(metadata: TableMetadata, table: string): SpecOf {
  const specs = metadata['partition-specs'] ?? [{ 'spec-id': 0, fields: metadata['partition-spec'] ?? [] }];
  const byId = new Map(specs.map((spec) => [spec['spec-id'], spec.fields]));
  return ({ specId }) => {
    const fields = specId === undefined ? (specs.length === 1 ? specs[0].fields : []) : byId.get(specId);
    if (!fields) throw damagedTable(table, `it lacks its partition spec ${specId}`);
    return fields;
  };
}

/** A file that was added from a Hive table does not have the columns that it is partitioned by. */
function identityValues(entry: ManifestEntry, specOf: SpecOf, columns: readonly ListedColumn[]): ListedFile['values'] {
  const values: Record<number, string | null> = {};
  for (const [place, { 'source-id': source, transform }] of specOf(entry).entries()) {
    const column = transform === 'identity' ? columns.findIndex(({ id }) => id === source) : -1;
    const value = entry.partition[place];
    if (column < 0 || value === undefined) continue;
    const { type } = columns[column];
    values[column] = value === null ? null : formatDatum(promoted(value, type), type, 'UTC');
  }
  return values;
}

function checkSupported({ content, format, path }: ManifestEntry): void {
  const isKnown = (Object.values(Content) as number[]).includes(content);
  if (isKnown && (format === 'PARQUET' || (format === 'PUFFIN' && content === Content.positionDeletes))) return;
  const what = isKnown ? `is in ${format}` : `has the content type ${content}`;
  throw new QuernError('UNSUPPORTED', `the Iceberg file ${path} ${what}, which is not supported`);
}

async function stampOf(named: TableFolder): Promise<string> {
  const { path, version } = await entryAt(await findMetadataFile(named));
  return `${path} ${version}`;
}

export async function openIceberg(
  named: TableFolder,
  options: FormatOptions,
  context: OpenContext,
): Promise<FileSource> {
  // Moved tables are always read, so DuckDB's option for that changes nothing.
  checkOptions(options, 'an Iceberg table', SNAPSHOT_OPTIONS, ['use_statistics', 'allow_moved_paths']);
  const { signal, timeZone } = context;
  const file = await findMetadataFile(named);
  const stamp = await stampOf({ ...named, ...file });
  const metadata = await readMetadata(file);
  const { folder, pathOf } = tablePlaces(named, file, metadata);
  const { snapshot, schema } = chooseSnapshot(metadata, options, folder.path, timeZone);
  const mapping = parseNameMapping(metadata.properties?.['schema.name-mapping.default'], folder.path);
  const shown = listedColumns(schema, mapping, folder.path);
  const entries = snapshot ? await readEntries(snapshot, (path) => locate(folder, pathOf(path)), signal) : [];
  entries.forEach(checkSupported);

  const columns = [...shown];
  /** A key that deletes rows may have a column that was dropped since. */
  const placeOfKey = (id: number): readonly number[] => {
    const place = placeOf(columns, id);
    if (place) return place;
    const dropped = schemasOf(metadata)
      .flatMap(({ fields }) => fields)
      .findLast((field) => field.id === id);
    if (dropped) return [columns.push({ ...listedColumn(dropped, mapping, folder.path), name: `\0field ${id}` }) - 1];
    const message = `${folder.path} has equality deletes on the dropped nested field ${id}, which is not supported`;
    throw new QuernError('UNSUPPORTED', message);
  };
  const specOf = specsOf(metadata, folder.path);
  const deletes = new DeleteFiles(entries, specOf, pathOf, placeOfKey);
  const data = entries.filter(({ content }) => content === Content.data);
  const applied = data.map((entry) => deletes.of(entry));
  const files = data.map((entry, index): ListedFile => {
    const { path, size, rows, sequence } = entry;
    const values = identityValues(entry, specOf, columns);
    return { path: pathOf(path), size, rows: rows >= 0 ? rows : undefined, sequence, values, ...applied[index] };
  });
  const table = {
    columns,
    hiddenColumns: columns.length - shown.length,
    files,
    keyDeletes: deletes.keyDeletes,
    ignoresStatistics: booleanOption(options, 'use_statistics') === false,
  };
  const source = await tableSource(folder, table, manifestFilter(columns, data, specOf, uuidFields(schema)), signal);
  return asFileSource(source, async () => (await stampOf(named)) !== stamp, source.entries);
}
