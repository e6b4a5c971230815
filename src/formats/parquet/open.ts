import { type Path, WHOLE } from '../../../planner/paths.js';
import type { FileTable, FormatOptions, InputFile, Widening } from '../../contracts/format.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { namingFile } from '../binary/damage.js';
import { localReference } from '../files/local-file.js';
import { booleanOption } from '../files/options.js';
import { shareFile } from '../files/shared-file.js';
import { type Description, describeFile } from './footer/description.js';
import { type ChunkPlace, countRows, type Footer, type RowGroup } from './footer/footer.js';
import { type Leaf, leavesOf } from './footer/schema.js';
import { claimedLayout, hasNoValue, mayPass } from './footer/statistics.js';
import { type ColumnScan, type ParquetScan, packPlaces } from './read/reader.js';
import { type LeafScan, scannedLeaves, scanShape } from './read/scanned-shape.js';
import { collectDictionary, placeDictionary } from './read/table-dictionary.js';
import { wasFound } from './reopening.js';

/** `findings` is present if the caller opens the file again when a scan asks for that. */
export async function openParquet(
  file: InputFile,
  options: FormatOptions,
  findings?: readonly Widening[],
): Promise<FileTable> {
  const contents = await describeFile(file, {
    binaryAsString: booleanOption(options, 'binary_as_string') ?? false,
    useStatistics: booleanOption(options, 'use_statistics') !== false && !wasFound(findings ?? [], 'falseStatistics'),
    durationAsInteger: booleanOption(options, 'duration_as_integer'),
    int96Nanoseconds: booleanOption(options, 'int96_nanoseconds'),
    findings,
  }).catch((error: unknown) => {
    throw namingFile(error, file.path);
  });
  return new ParquetTable(file, contents, findings);
}

/** One version of a file. A split is a row group. */
class ParquetTable implements FileTable {
  readonly schema: FileTable['schema'];
  readonly statistics: FileTable['statistics'];
  readonly sampled: boolean;
  readonly notices: readonly string[];
  private readonly footer: Footer;
  private readonly dictionaries: Description['dictionaries'];

  constructor(
    private readonly file: InputFile,
    { footer, statistics, dictionaries }: Description,
    findings: readonly Widening[] = [],
  ) {
    this.sampled = footer.columns.some(({ shape }) => leavesOf(shape).some((leaf) => leaf.isUnitOpen));
    const isRounded = ({ index }: Leaf): boolean => wasFound(findings, 'distantYears', index);
    this.notices = (findings.length > 0 ? footer.columns : [])
      .filter(({ shape }) => leavesOf(shape).some(isRounded))
      .map(
        ({ name }) =>
          `column ${name} of ${file.path} is rounded down to microseconds, since TIMESTAMP_NS cannot hold its years`,
      );
    this.schema = footer.columns.map(({ name, type }) => ({ name, type }));
    this.statistics = statistics;
    this.footer = footer;
    this.dictionaries = dictionaries;
  }

  isEmpty(column: number, path: Path): boolean {
    return hasNoValue(this.footer.groups, this.footer.columns[column].shape, path);
  }

  async scan(
    { columns, paths, filters, fieldFilters = [], isPart }: ScanRequest,
    thread: ThreadContext,
  ): Promise<Scan> {
    const groups = this.footer.groups.filter((group) =>
      [...filters, ...fieldFilters].every((filter) => mayPass(group, this.footer.columns[filter.column].shape, filter)),
    );
    const arena = new Arena(thread.heap, thread.owner);
    const scanned: ColumnScan[] = [];
    const scanLeaf = (leaf: Leaf): Promise<LeafScan> =>
      isPart
        ? Promise.resolve({ leaf, layout: claimedLayout(groups, leaf) })
        : this.scanLeaf(leaf, groups, arena, thread);
    for (const [position, index] of columns.entries()) {
      const { name, shape } = this.footer.columns[index];
      try {
        scanned.push({ name, shape: await scanShape(shape, paths?.[position] ?? WHOLE, scanLeaf) });
      } catch (error) {
        arena.release();
        throw namingFile(error, this.file.path, `column ${name}`);
      }
    }
    const leaves = scanned.flatMap(({ shape }) => scannedLeaves(shape).map(({ leaf }) => leaf));
    const scan: ParquetScan = {
      columns: scanned,
      places: packPlaces(groups, leaves),
      codecs: [...new Set(groups.flatMap(({ chunks }) => leaves.map(({ index }) => chunks[index].codec)))],
    };
    const chunks = (): ChunkPlace[] => groups.flatMap((group) => leaves.map(({ index }) => group.chunks[index]));
    const { reference, prefetcher, close } = shareFile(this.file, chunks);
    return {
      layouts: scanned.map(({ shape }) => shape.layout),
      splitCount: groups.length,
      maxRows: countRows(groups),
      reader: { name: 'parquet', options: { ...scan, file: reference } },
      prefetcher,
      close() {
        close?.();
        arena.release();
      },
    };
  }

  private async scanLeaf(
    leaf: Leaf,
    groups: readonly RowGroup[],
    arena: Arena,
    thread: ThreadContext,
  ): Promise<LeafScan> {
    const { index } = leaf;
    const layout = claimedLayout(groups, leaf);
    const local = localReference(this.file);
    if (local && groups.length > 0 && !this.dictionaries.has(index)) {
      this.dictionaries.set(index, await collectDictionary(local, this.footer.groups, leaf, thread));
    }
    const entries = this.dictionaries.get(index);
    if (!entries) return { leaf, layout };
    const dictionary = placeDictionary(entries, arena);
    const encoding = entries.length <= 256 ? 'uint8' : 'uint16';
    const { address, count } = dictionary;
    return {
      leaf,
      dictionary,
      layout: { encoding, nullable: layout.nullable, stable: true, dictionary: { address, count } },
    };
  }
}
