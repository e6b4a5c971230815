import { percentDecode } from '../../../contracts/urls.js';
import { damagedTable } from '../../folder.js';

// The entries of a Delta log, as its JSON has them. Fields that are not listed here are kept too.

export type TextMap = Readonly<Record<string, string | null>>;

export interface Protocol {
  readonly minReaderVersion: number;
  readonly minWriterVersion: number;
  readonly readerFeatures?: readonly string[] | null;
  readonly writerFeatures?: readonly string[] | null;
}

export interface Metadata {
  readonly id: string;
  readonly name?: string | null;
  readonly description?: string | null;
  readonly format: { readonly provider: string; readonly options?: TextMap | null };
  readonly schemaString: string;
  readonly partitionColumns: readonly string[];
  readonly configuration?: TextMap | null;
  readonly createdTime?: number | null;
}

export interface DeletionVector {
  /** `i` is inline, `u` a file in the table that a UUID names, and `p` a file at an absolute path. */
  readonly storageType: string;
  readonly pathOrInlineDv: string;
  readonly offset?: number | null;
  readonly sizeInBytes: number;
  readonly cardinality: number;
}

interface FileAction {
  /** A URI, so it has percent escapes. It is relative to the table's folder, or absolute. */
  readonly path: string;
  readonly dataChange: boolean;
  /** JSON, with `numRecords`, `minValues`, `maxValues` and `nullCount`. */
  readonly stats?: string | null;
  readonly tags?: TextMap | null;
  readonly deletionVector?: DeletionVector | null;
  readonly baseRowId?: number | null;
  readonly defaultRowCommitVersion?: number | null;
}

export interface AddFile extends FileAction {
  /** By physical name. */
  readonly partitionValues: TextMap;
  readonly size: number;
  readonly modificationTime: number;
}

export interface RemoveFile extends FileAction {
  readonly deletionTimestamp?: number | null;
  readonly extendedFileMetadata?: boolean | null;
  readonly partitionValues?: TextMap | null;
  readonly size?: number | null;
}

export interface AppTransaction {
  readonly appId: string;
  readonly version: number;
  readonly lastUpdated?: number | null;
}

export interface DomainMetadata {
  readonly domain: string;
  readonly configuration: string;
  readonly removed: boolean;
}

export interface CommitInfo {
  readonly timestamp?: number;
  readonly inCommitTimestamp?: number;
  readonly operation?: string;
  readonly [other: string]: unknown;
}

/** One line of a commit, or one row of a checkpoint. It has one of these. */
export interface Action {
  readonly add?: AddFile;
  readonly remove?: RemoveFile;
  readonly metaData?: Metadata;
  readonly protocol?: Protocol;
  readonly txn?: AppTransaction;
  readonly domainMetadata?: DomainMetadata;
  readonly commitInfo?: CommitInfo;
  readonly sidecar?: { readonly path: string };
}

/** What tells one logical file from another: the same data with another deletion vector is another file. */
export function fileKey({ path, deletionVector: vector }: FileAction): string {
  const plain = percentDecode(path.replace(/^file:(?:\/\/)?(?=\/)/, ''));
  return vector ? `${plain}\0${vector.storageType}${vector.pathOrInlineDv}@${vector.offset ?? ''}` : plain;
}

export function parseActions(text: string, path: string): Action[] {
  return text.split('\n').flatMap((line, index): Action[] => {
    if (line.trim() === '') return [];
    let action: Action | null;
    try {
      action = JSON.parse(line);
    } catch (cause) {
      throw damagedTable(path, `line ${index + 1} is not JSON`, cause);
    }
    const file = action?.add ?? action?.remove;
    if (
      typeof action !== 'object' ||
      action === null ||
      Array.isArray(action) ||
      (file && typeof file.path !== 'string')
    )
      throw damagedTable(path, `line ${index + 1} is not an action`);
    return [action];
  });
}
