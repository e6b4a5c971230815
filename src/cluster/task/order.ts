import type { Query } from '../../../planner/plan.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { PortableSource } from '../../contracts/portable.js';
import type { OperatorProfile, StatementSettings } from '../../engine/api.js';
import type { StorageSettings } from '../../filesystems/storage.js';
import type { Fit } from '../../formats/output/existing/fit.js';
import type { AddFile } from '../../lakehouse/delta/log/actions.js';
import type { DataLayout } from '../../lakehouse/delta/write/data-files.js';

/** The first character of a line tells what the rest is. */
export const LINE = { order: 'O', frame: 'F', report: 'R' } as const;

/** Where the reports of a kept stage lie, apart from its rows. The client fetches them, and no task gets them. */
export const REPORT_PARTITION = -1;

export interface FolderOrder {
  /** As the user gave them. They choose the format and the files' names. */
  readonly path: string;
  readonly options: FormatOptions;
  /** What makes the files like those that the folder has. */
  readonly fit: Fit;
  /** Where the files go until the client adopts them. */
  readonly scratch: string;
}

/** The data files of the Delta table at `path`. */
export interface DataFileOrder {
  readonly path: string;
  readonly layout: DataLayout;
}

export type OutputOrder = FolderOrder | DataFileOrder;

/** All that a stage's tasks are told. It is plain data. */
export interface Order extends StatementSettings {
  /** Labels the rows that it gives, for the exchanges that read them. */
  readonly producer: number;
  /** Tells this run of the stage from every other in the query. */
  readonly run: number;
  readonly query: Query;
  readonly tasks: number;
  readonly partitions: number;
  /** The query's last column is each row's partition. Otherwise all of a task's rows go to one, in the tasks' order. */
  readonly isRouted: boolean;
  readonly maxBytes?: number;
  readonly folder?: OutputOrder;
  readonly reportPartition: number;
  /** Producers whose messages reach every task. */
  readonly broadcasts: readonly number[];
  readonly sources: Readonly<Record<string, PortableSource>>;
  readonly storage?: StorageSettings;
  /** The round of the iteration that the stage is part of, or 0. */
  readonly superstep: number;
  readonly memoryLimit: number;
  readonly profile?: boolean;
}

export interface WrittenFile {
  /** In the scratch folder. */
  readonly path: string;
  /** In the output folder, but for its number. */
  readonly name: string;
}

/** What one task did. It travels with the rows, so that of a task's attempts only the one that counted is heard. */
export interface Report {
  readonly run: number;
  readonly task: number;
  readonly rows: number;
  /** Compressed. */
  readonly sentBytes: number;
  /** From the start of its process until it had its input. */
  readonly startMilliseconds: number;
  readonly workMilliseconds: number;
  readonly profile: readonly (readonly [node: number, OperatorProfile])[];
  /** What a program's functions reported, as V8 serializes it, in base64. */
  readonly functions?: string;
  readonly files?: readonly WrittenFile[];
  readonly dataFiles?: readonly AddFile[];
}
