import { extname } from 'node:path';
import { QuernError } from '../../../planner/errors.js';
import { type Field, type SqlType, sameType, someType, TIMESTAMP_NS, typeName } from '../../../planner/types.js';
import type { FileEntry } from '../../contracts/file-system.js';
import type { FileTable, Format, FormatOptions, InputFile } from '../../contracts/format.js';
import type { ScanFilter, ScanRequest } from '../../contracts/source.js';
import { localFileSystem } from '../../filesystems/local.js';
import { openAvro } from '../../formats/avro/open.js';
import { namingFile } from '../../formats/binary/damage.js';
import { filesBelow } from '../../formats/files/find-files.js';
import { InputFinder } from '../../formats/files/inputs.js';
import type { Spool } from '../../formats/files/spool.js';
import { TableGuard } from '../../formats/files/table-folders.js';
import { hiveTextTable } from '../../formats/hive-text/table.js';
import { loadHadoopDecompressor } from '../../formats/sequencefile/codecs.js';
import { openLines } from '../../formats/text/lines.js';
import type { ConnectorContext } from '../connector.js';
import { type FileLayout, pathOf } from './storage.js';
import { relabelled, withInstants } from './types.js';

/** Hadoop knows a text file's codec by its name. gzip, zstd and bzip2 are not here, since any text file may have them. */
const CODECS = new Map(
  Object.entries({
    '.deflate': 'deflate',
    '.snappy': 'snappy',
    '.lz4': 'lz4',
    '.lzo': 'LZO',
    '.lzo_deflate': 'LZO',
  }),
);

/** Pairs of types whose values are the same bytes. An instant in a table's TIMESTAMP column is its time in UTC. */
const SAME_BYTES = ['timestamptz timestamp', 'blob varchar', 'varchar blob', 'json varchar'];

function asDeclared(stored: SqlType, declared: SqlType): SqlType {
  if (stored.kind === 'timestamptz_ns' && declared.kind === 'timestamp') return TIMESTAMP_NS;
  return SAME_BYTES.includes(`${stored.kind} ${declared.kind}`) ? declared : stored;
}

export function keepingFilters(request: ScanRequest, isKept: (filter: ScanFilter) => boolean): ScanRequest {
  return { ...request, filters: request.filters.filter(isKept), fieldFilters: request.fieldFilters?.filter(isKept) };
}

/** The files of each location. As in Hive, a folder that is missing has no rows. */
export async function dataFiles(locations: readonly string[], context: ConnectorContext): Promise<FileEntry[][]> {
  const places = locations.map(pathOf).map((location) => ({ location, fileSystem: context.fileSystem(location) }));
  return filesBelow(places, context.signal, new TableGuard());
}

/** Opens the files of one scan, and owns any temporary copies of them. */
export class FileOpener {
  constructor(
    private readonly context: ConnectorContext,
    private readonly spool: Spool,
  ) {}

  /** `fields` are the columns that the file should have. It may have others, or in other types. */
  async open(entry: FileEntry, layout: FileLayout, fields: readonly Field[]): Promise<FileTable> {
    const table = await this.openAsStored(entry, layout, fields);
    const wanted = new Map(fields.map(({ name, type }) => [name.toLowerCase(), type]));
    const schema = table.schema.map(({ name, type }) => ({
      name,
      type: relabelled(type, wanted.get(name.toLowerCase()), asDeclared),
    }));
    // The file would compare a bound with values of its own type.
    const keepsType = ({ column }: ScanFilter): boolean =>
      schema[column].type.kind === 'timestamp' || sameType(schema[column].type, table.schema[column].type);
    return {
      schema,
      statistics: table.statistics,
      scan: (request, thread) => table.scan(keepingFilters(request, keepsType), thread),
    };
  }

  private async openAsStored(entry: FileEntry, layout: FileLayout, fields: readonly Field[]): Promise<FileTable> {
    switch (layout.kind) {
      case 'parquet':
        return this.openAs('parquet', entry, {
          binary_as_string: !fields.some(({ type }) => someType(type, ({ kind }) => kind === 'blob')),
          int96_nanoseconds: false,
        });
      case 'avro':
        return openAvro((await this.find('avro', entry)).file, true);
      case 'textfile':
        return hiveTextTable(
          await openLines((await this.find('text', entry)).file, { encoding: layout.encoding }, true),
          layout.rows,
          layout.headerLines,
        );
      case 'sequencefile': {
        const records = await this.openAs('sequencefile', entry, {});
        if (records.schema[1].type.kind === 'varchar') return hiveTextTable(records, layout.rows, layout.headerLines);
        throw new QuernError('UNSUPPORTED', `the values in ${entry.path} are not Text, which is not supported`);
      }
      default: {
        // Spark writes a time with its offset.
        const columns = fields.map(({ name, type }) => [name, typeName(withInstants(type))]);
        return this.openAs(layout.kind, entry, { ...layout.options, columns });
      }
    }
  }

  private async openAs(name: string, entry: FileEntry, options: FormatOptions): Promise<FileTable> {
    const { file, format } = await this.find(name, entry);
    return format.open(file, options, { widenings: [], fileCount: Number.POSITIVE_INFINITY, timeZone: 'UTC' });
  }

  private async find(name: string, entry: FileEntry): Promise<{ file: InputFile; format: Format }> {
    const codec = ['parquet', 'avro', 'sequencefile'].includes(name) ? undefined : CODECS.get(extname(entry.path));
    const finder = new InputFinder({ format: name }, { ...this.context, formats: [] }, this.spool);
    const { file, format } = await finder.file(
      codec
        ? { entry: await this.decompress(entry, codec), fileSystem: localFileSystem }
        : { entry, fileSystem: this.context.fileSystem(entry.path) },
    );
    return { file: { ...file, path: entry.path }, format };
  }

  private async decompress(entry: FileEntry, codec: string): Promise<FileEntry> {
    const files = this.context.fileSystem(entry.path);
    async function* text(): AsyncIterable<Uint8Array> {
      try {
        const stored = await files.read(entry, 0, entry.size);
        yield (await loadHadoopDecompressor(codec))(Buffer.from(stored.buffer, stored.byteOffset, stored.length));
      } catch (error) {
        throw namingFile(error, entry.path);
      }
    }
    return (await localFileSystem.stat(await this.spool.keep(text()))) as FileEntry;
  }
}
