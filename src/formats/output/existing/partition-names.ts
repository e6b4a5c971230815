import { type Field, isNumber, type SqlType, TIMESTAMPTZ } from '../../../../planner/types.js';
import { formatDatum, parseDatum } from '../../../../planner/values/index.js';
import type { FolderMode } from '../../../contracts/file-system.js';
import { keysIn } from '../../files/partitions.js';
import { mismatch } from './mismatch.js';
import type { DataFile, Survey } from './survey.js';

function keyOf(folder: string): [key: string, value: string | null] | undefined {
  return keysIn(`${folder}/`)[0];
}

function describeKeys(keys: readonly string[]): string {
  return keys.length > 0 ? `partitioned by ${keys.join(', ')}` : 'not partitioned';
}

/** How a type prints the value of some text, if the text is one of its values. */
function reprinted(text: string, type: SqlType): string | undefined {
  try {
    return formatDatum(parseDatum(text, type), type);
  } catch {
    return undefined;
  }
}

/** The same text for all spellings of a value. In a column of text, `1.1` and `1.10` are two values, as versions are. */
function meaningOf(text: string | null, type: SqlType): string | null {
  const isText = type.kind === 'varchar';
  if (text === null || (!isText && text === 'NULL')) return null;
  const [, sign, whole, fraction = ''] = /^([+-]?)0*(\d+?)(\.\d*)?$/.exec(text) ?? [];
  if (whole !== undefined && !(isText && fraction))
    return `${sign.replace('+', '')}${whole}${fraction.replace(/\.?0*$/, '')}`;
  if (/^\d{4}-\d\d?-\d/.test(text)) return reprinted(text, TIMESTAMPTZ) ?? text;
  if (/^(?:true|false)$/i.test(text)) return text.toLowerCase();
  return isText ? text : (reprinted(text, type) ?? text);
}

/** The partitions that one folder holds, by what their values mean. */
type Siblings = ReadonlyMap<string | null, readonly string[]>;

/** Keeps a write's files to the partitions of the folder that it adds to. */
export class PartitionNames {
  private readonly placed = new Map<string, Promise<string[]>>();
  private readonly siblings = new Map<string, Siblings>();
  /** By level, a folder whose value the key's type would spell in another way. */
  private readonly oddOnes = new Map<number, string | undefined>();

  constructor(
    private readonly survey: Survey,
    private readonly keys: readonly Field[],
    private readonly mode: FolderMode,
  ) {}

  /** Throws unless the files lie under the write's keys, in their order. */
  checkKeys(files: readonly DataFile[]): void {
    const { path } = this.survey.root;
    const own = this.keys.map(({ name }) => name);
    for (const folders of new Set(files.map((file) => file.folders))) {
      const keys = folders.flatMap((folder) => keyOf(folder)?.[0] ?? []);
      if (keys.join('/').toLowerCase() !== own.join('/').toLowerCase()) {
        const advice = keys.length > 0 ? `partition by ${keys.join(', ')}` : 'leave out partition_by';
        throw mismatch(`${path} is ${describeKeys(keys)}, but this write is ${describeKeys(own)}`, advice);
      }
      if (this.mode === 'overwrite-partitions' && keys.length < folders.length) {
        throw mismatch(`${path} has data in ${folders.join('/')}, which is not a partition`, 'move that data away');
      }
    }
  }

  /** Throws if replacing a partition, or a folder that has none, would take more than its own files with it. */
  async checkReplaced(folders: readonly string[]): Promise<void> {
    if (this.mode !== 'overwrite-partitions') return;
    this.checkKeys(await this.survey.sample(folders));
    for (const name of (await this.survey.list(folders)).subfolders.keys()) {
      if (keyOf(name)) continue;
      const inner = [...folders, name].join('/');
      throw mismatch(`${this.survey.root.path} has the folder ${inner}, which is not a partition`, 'move it away');
    }
  }

  /** Where a file goes. A partition that exists keeps its own case and escapes. */
  async place(name: string): Promise<string> {
    const folders = name.split('/');
    const file = folders.pop() as string;
    return [...(await this.placeFolder(folders)), file].join('/');
  }

  private placeFolder(folders: readonly string[]): Promise<string[]> {
    const key = folders.join('/');
    const placed = this.placed.get(key) ?? this.findFolder(folders);
    this.placed.set(key, placed);
    return placed;
  }

  private async findFolder(folders: readonly string[]): Promise<string[]> {
    if (folders.length === 0) return [];
    const parent = await this.placeFolder(folders.slice(0, -1));
    const { files, subfolders } = await this.survey.list(parent);
    this.checkKeys(files);
    const found = [...parent, this.nameAmong(parent, subfolders.keys(), folders[parent.length])];
    if (found.length === this.keys.length) await this.checkReplaced(found);
    return found;
  }

  private nameAmong(parent: readonly string[], names: Iterable<string>, wanted: string): string {
    const level = parent.length;
    const { type } = this.keys[level];
    const [, text] = keyOf(wanted) as [string, string | null];
    const alike = this.siblingsIn(parent, names).get(meaningOf(text, type)) ?? [];
    const [same, twin] = alike.filter((name) => keyOf(name)?.[1] === text);
    // Text that already has a partition of its own is told apart from what only looks like it.
    const other = same && type.kind === 'varchar' ? twin : alike.find((name) => name !== same);
    const odd = other ?? (same ? undefined : this.oddOneAt(level, text));
    if (odd !== undefined) {
      const problem = `${this.survey.root.path} has the partition ${odd}, but this write would spell one ${wanted}`;
      throw mismatch(problem, 'spell the values as the folder does, with a cast or lpad');
    }
    if (same) return same;
    const [model] = this.survey.namesByLevel[level] ?? [];
    return model && this.isOfKey(model, level)
      ? model.slice(0, model.indexOf('=')) + wanted.slice(wanted.indexOf('='))
      : wanted;
  }

  private isOfKey(name: string, level: number): boolean {
    return keyOf(name)?.[0].toLowerCase() === this.keys[level].name.toLowerCase();
  }

  private siblingsIn(parent: readonly string[], names: Iterable<string>): Siblings {
    const known = this.siblings.get(parent.join('/'));
    if (known) return known;
    const siblings = new Map<string | null, string[]>();
    for (const name of names) {
      if (!this.isOfKey(name, parent.length)) continue;
      const meaning = meaningOf(keyOf(name)?.[1] ?? null, this.keys[parent.length].type);
      siblings.set(meaning, [...(siblings.get(meaning) ?? []), name]);
    }
    this.siblings.set(parent.join('/'), siblings);
    return siblings;
  }

  /** Beside `m=01`, the number 2 would start a second spelling, but 10 would not. */
  private oddOneAt(level: number, text: string | null): string | undefined {
    const { type } = this.keys[level];
    if (text === null || type.kind === 'varchar') return undefined;
    if (!this.oddOnes.has(level)) {
      const isOdd = (name: string): boolean => {
        const value = this.isOfKey(name, level) ? keyOf(name)?.[1] : undefined;
        return typeof value === 'string' && (reprinted(value, type) ?? value) !== value;
      };
      this.oddOnes.set(level, [...(this.survey.namesByLevel[level] ?? [])].find(isOdd));
    }
    const odd = this.oddOnes.get(level);
    const shapeOf = (value?: string | null): string | undefined => value?.replace(/\d/g, '0');
    return odd !== undefined && isNumber(type) && shapeOf(keyOf(odd)?.[1]) === shapeOf(text) ? undefined : odd;
  }
}
