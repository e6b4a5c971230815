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
import { type Leaf, leavesOf, type ParquetColumn } from './footer/schema.js';
import { claimedLayout, hasNoValue } from './footer/statistics.js';
import { familiesOf } from './peers.js';
import { type ColumnScan, type ParquetScan, packPlaces } from './read/reader.js';
import { type LeafScan, scannedLeaves, scanShape } from './read/scanned-shape.js';
import { asCodes, collectDictionary } from './read/table-dictionary.js';
import { wasFound } from './reopening.js';
import { selectRows } from './select/select-rows.js';

/** `findings` is present if the caller opens the file again when a scan asks for that. */
export async function openParquet(
  file: InputFile,
  options: FormatOptions,
  findings?: readonly Widening[],
): Promise<ParquetTable> {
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

function footerOf(table: object): Footer | undefined {
  return table instanceof ParquetTable ? table.footer : undefined;
}

/** One version of a file. A split is a row group. */
export class ParquetTable implements FileTable {
  readonly schema: FileTable['schema'];
  readonly statistics: FileTable['statistics'];
  readonly sampled: boolean;
  readonly notices: readonly string[];
  readonly footer: Footer;
  private readonly dictionaries: Description['dictionaries'];

  constructor(
    private readonly file: InputFile,
    private readonly description: Description,
    findings: readonly Widening[] = [],
  ) {
    const { footer, statistics, dictionaries } = description;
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

  /** The same file, with other names and types for its columns and their parts. */
  withColumns(columns: readonly ParquetColumn[]): ParquetTable {
    const { file, footer, statistics, dictionaries } = this;
    return new ParquetTable(file, { footer: { ...footer, columns }, statistics, dictionaries });
  }

  /** Some of the file's row groups. */
  withGroups(groups: readonly RowGroup[]): ParquetTable {
    const { file, footer, statistics } = this;
    return new ParquetTable(file, { footer: { ...footer, groups }, statistics, dictionaries: new Map() });
  }

  /** All the values of a leaf, if they are few and cheap to find. */
  async dictionaryOf(leaf: Leaf, thread: ThreadContext): Promise<readonly Uint8Array[] | undefined> {
    const local = localReference(this.file);
    if (!local || leaf.type.kind !== 'varchar') return undefined;
    if (!this.dictionaries.has(leaf.index))
      this.dictionaries.set(leaf.index, await collectDictionary(local, this.footer.groups, leaf, thread));
    return this.dictionaries.get(leaf.index);
  }

  /** `agreed` has, by their indexes, the leaves whose layouts were chosen for several files together. `groups` are the splits. */
  async scan(
    request: ScanRequest,
    thread: ThreadContext,
    agreed?: ReadonlyMap<number, LeafScan>,
  ): Promise<Scan & { readonly groups: readonly RowGroup[] }> {
    const { groups, ...selection } = await selectRows(this.file, this.description, request, thread).catch(
      (error: unknown) => {
        throw namingFile(error, this.file.path);
      },
    );
    const arena = new Arena(thread.heap, thread.owner);
    const family = request.peers && familiesOf(request.peers, footerOf).get(this);
    const asked = JSON.stringify([request.columns, request.paths]);
    const scanLeaf = (leaf: Leaf): LeafScan | Promise<LeafScan> =>
      agreed?.get(leaf.index) ??
      (request.isPart
        ? { leaf, layout: claimedLayout(family?.groups ?? groups, leaf) }
        : this.scanLeaf(leaf, groups, arena, thread));
    const scanned =
      family?.scans.get(asked) ??
      (await this.scanColumns(request, scanLeaf).catch((error: unknown) => {
        arena.release();
        throw error;
      }));
    family?.scans.set(asked, scanned);
    const leaves = scanned.flatMap(({ shape }) => scannedLeaves(shape).map(({ leaf }) => leaf));
    const scan: ParquetScan = {
      ...selection,
      columns: scanned,
      places: packPlaces(groups, leaves),
      codecs: [...new Set(groups.flatMap(({ chunks }) => leaves.map(({ index }) => chunks[index].codec)))],
    };
    const chunks = (): ChunkPlace[] => groups.flatMap((group) => leaves.map(({ index }) => group.chunks[index]));
    const { reference, prefetcher, close } = shareFile(this.file, chunks);
    return {
      layouts: scanned.map(({ shape }) => shape.layout),
      groups,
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

  private async scanColumns(
    { columns, paths }: ScanRequest,
    scanLeaf: (leaf: Leaf) => LeafScan | Promise<LeafScan>,
  ): Promise<readonly ColumnScan[]> {
    const scanned: ColumnScan[] = [];
    for (const [position, index] of columns.entries()) {
      const { name, shape } = this.footer.columns[index];
      try {
        scanned.push({ name, shape: await scanShape(shape, paths?.[position] ?? WHOLE, scanLeaf) });
      } catch (error) {
        throw namingFile(error, this.file.path, `column ${name}`);
      }
    }
    return scanned;
  }

  private async scanLeaf(
    leaf: Leaf,
    groups: readonly RowGroup[],
    arena: Arena,
    thread: ThreadContext,
  ): Promise<LeafScan> {
    const layout = claimedLayout(groups, leaf);
    const entries = groups.length > 0 ? await this.dictionaryOf(leaf, thread) : undefined;
    return { leaf, ...(entries ? asCodes(entries, layout.nullable, arena) : { layout }) };
  }
}
