import { VARCHAR } from '../../../planner/types.js';
import type { KeyDeletes, ListedFile, PositionDeletes } from '../../contracts/listed-table.js';
import { overlaps } from '../scan/scan.js';
import { Content, type ManifestEntry, statisticOf } from './manifests.js';
import type { SpecOf } from './skipping.js';
import { decodeBound } from './values.js';

const FILE_PATH_ID = 2147483546;
/** A deletion vector's length and checksum, which its manifest counts. */
const FRAME_BYTES = 8;
const EVERY_PARTITION = '';

function partitionKey({ specId, partition }: ManifestEntry): string {
  return `${specId} ${JSON.stringify(partition.map((value) => (value === null ? null : String(value))))}`;
}

function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key) ?? [];
  if (list.push(item) === 1) lists.set(key, list);
}

/** Works out which of a snapshot's delete files apply to each of its data files. */
export class DeleteFiles {
  /** Only those that apply to a file that was asked about. */
  readonly keyDeletes: KeyDeletes[] = [];
  private readonly byTarget = new Map<string, ManifestEntry[]>();
  private readonly byPartition = new Map<string, ManifestEntry[]>();
  /** By partition, then by the fields that they compare. */
  private readonly equalities = new Map<string, Map<string, ManifestEntry[]>>();
  private readonly keyIndexes = new Map<readonly ManifestEntry[], number>();

  /** `pathOf` gives a file's path in the table, and `placeOf` where a field lies among its columns. */
  constructor(
    entries: readonly ManifestEntry[],
    specOf: SpecOf,
    private readonly pathOf: (written: string) => string,
    private readonly placeOf: (id: number) => readonly number[],
  ) {
    for (const entry of entries) {
      if (entry.content === Content.positionDeletes) {
        const [low, high] = pathBounds(entry);
        const target = entry.target ?? (low === high ? low : undefined);
        append(target === undefined ? this.byPartition : this.byTarget, target ?? partitionKey(entry), entry);
      } else if (entry.content === Content.equalityDeletes) {
        const isGlobal = specOf(entry).every(({ transform }) => transform === 'void');
        const scope = isGlobal ? EVERY_PARTITION : partitionKey(entry);
        const byFields = this.equalities.get(scope) ?? new Map<string, ManifestEntry[]>();
        this.equalities.set(scope, byFields);
        append(byFields, entry.equalityIds.join(), entry);
      }
    }
  }

  of(file: ManifestEntry): Pick<ListedFile, 'positionDeletes' | 'keyDeletes'> {
    if (this.byTarget.size + this.byPartition.size + this.equalities.size === 0) return {};
    const { path, sequence } = file;
    const partition = partitionKey(file);
    const mayName = (entry: ManifestEntry): boolean =>
      overlaps({ column: 0, min: path, max: path }, ...pathBounds(entry));
    // A commit may delete positions of its own files, but its keys delete only older rows.
    const positions = [
      ...(this.byTarget.get(path) ?? []),
      ...(this.byPartition.get(partition)?.filter(mayName) ?? []),
    ].filter((entry) => entry.sequence >= sequence);
    // A vector has all that was deleted before it.
    const vector = positions.findLast(({ format }) => format === 'PUFFIN');
    const positionDeletes: PositionDeletes[] = vector
      ? [
          {
            kind: 'vector',
            path: this.pathOf(vector.path),
            offset: vector.offset,
            size: vector.length - FRAME_BYTES,
            count: vector.rows,
          },
        ]
      : positions.map((entry) => ({ kind: 'list', path: this.pathOf(entry.path), target: path }));
    const keyDeletes = [EVERY_PARTITION, partition]
      .flatMap((scope) => [...(this.equalities.get(scope)?.values() ?? [])])
      .filter((group) => group.some((entry) => entry.sequence > sequence))
      .map((group) => this.indexOf(group));
    return { ...(positionDeletes.length > 0 && { positionDeletes }), ...(keyDeletes.length > 0 && { keyDeletes }) };
  }

  private indexOf(group: readonly ManifestEntry[]): number {
    const known = this.keyIndexes.get(group);
    if (known !== undefined) return known;
    const files = group.map(({ path, sequence }) => ({ path: this.pathOf(path), sequence }));
    this.keyIndexes.set(group, this.keyDeletes.length);
    return this.keyDeletes.push({ key: group[0].equalityIds.map(this.placeOf), files }) - 1;
  }
}

function pathBounds({ lowerBounds, upperBounds }: ManifestEntry): [string | undefined, string | undefined] {
  const bound = (pairs: typeof lowerBounds): string | undefined =>
    decodeBound(statisticOf(pairs, FILE_PATH_ID), VARCHAR) as string | undefined;
  return [bound(lowerBounds), bound(upperBounds)];
}
