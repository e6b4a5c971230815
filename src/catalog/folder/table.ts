import { QuernError } from '../../../planner/errors.js';
import { sameType } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Source } from '../../contracts/source.js';
import type { FileSource, OpenContext } from '../../formats/files/api.js';
import type { DeltaSnapshot } from '../../lakehouse/delta/log/snapshot.js';
import { deltaSource } from '../../lakehouse/delta/read/source.js';
import type { Operation } from '../../lakehouse/delta/write/commit.js';
import { type Column, columnsOf, deltaField, withSchema } from '../../lakehouse/delta/write/definition.js';
import type { Draft } from '../delta/draft.js';
import { rowsOf } from '../delta/rows.js';
import type { Caller, DeclaredColumns, WritableTable } from '../provider.js';
import { SharedSource } from '../shared-source.js';
import type { Key, OwnedTable } from '../tables.js';
import { StagedFiles } from './staged.js';

export function deltaColumns({ fields, rules }: DeclaredColumns): Column[] {
  return fields.map((field, index) => ({ ...field, notNull: rules[index]?.notNull }));
}

/** A table of a database: a Delta table, with the keys, defaults and checks that the catalog file has for it. */
export class FolderTable implements OwnedTable {
  readonly kind = 'table';
  /** What its commit will say of itself, if it has changed. */
  operation?: Operation['name'];
  private source?: Source;

  constructor(
    /** The name of its folder. */
    readonly folder: string,
    readonly columns: DeclaredColumns,
    /** Gives the Delta table, with this one's uncommitted changes. */
    public load: () => Promise<DeltaSnapshot>,
    readonly staged: StagedFiles[] = [],
  ) {}

  get keys(): readonly Key[] {
    return this.columns.keys;
  }

  async acquire(signal: AbortSignal): Promise<SharedSource> {
    const held = this.staged.map((files) => files.retain());
    const release = (): Promise<void> => releaseAll(held);
    try {
      const { load } = this;
      const source = this.source ?? (await deltaSource(await this.checked(), { signal }));
      if (load === this.load) this.source = source;
      return new SharedSource(source, release);
    } catch (error) {
      await release();
      throw error;
    }
  }

  async openAsOf(options: FormatOptions, context: OpenContext): Promise<FileSource> {
    const { openDelta } = await import('../../lakehouse/delta/read/open.js');
    return openDelta((await this.load()).folder, options, context);
  }

  fork(): FolderTable {
    return this.copy(this.columns, this.load, this.operation);
  }

  /** Data files find their columns by name, so a new name needs new files. */
  redefine(columns: DeclaredColumns): FolderTable | undefined {
    if (this.columns.fields.some(({ name }, index) => name !== columns.fields[index].name)) return undefined;
    const { load } = this;
    const fields = deltaColumns(columns).map(deltaField);
    return this.copy(columns, async () => withSchema(await load(), fields), this.operation ?? 'ALTER TABLE');
  }

  writable(name: string, caller: Caller): WritableTable {
    const { fields, rules, keys, checks } = this.columns;
    return {
      name,
      columns: fields.map((field, index) => ({ ...field, ...rules[index] })),
      partitionKeys: [],
      keys,
      checks,
      withRowIds: async () => rowsOf(await this.checked(), { rowIds: true, signal: caller.signal }),
      write: (change) =>
        this.edit(change.removed ? 'MERGE' : 'WRITE', caller, async (draft) => {
          const count = await draft.apply(change, name, keys);
          await draft.compactTail();
          return count;
        }),
      optimize: () => this.edit('OPTIMIZE', caller, (draft) => draft.optimize()),
    };
  }

  drop(): Promise<void> {
    return releaseAll(this.staged.splice(0));
  }

  private async edit<Value>(
    operation: Operation['name'],
    caller: Caller,
    work: (draft: Draft) => Promise<Value>,
  ): Promise<Value> {
    const [{ Draft }, { orDiscard }] = await Promise.all([import('../delta/draft.js'), import('../delta/commit.js')]);
    const draft = new Draft(await this.checked(), caller);
    const value = await orDiscard(draft, () => work(draft));
    const { table, written } = draft;
    this.staged.push(new StagedFiles(table.folder, written));
    this.load = async () => table;
    this.source = undefined;
    if (this.operation === undefined || this.operation === 'OPTIMIZE') this.operation = operation;
    return value;
  }

  private copy(columns: DeclaredColumns, load: FolderTable['load'], operation?: Operation['name']): FolderTable {
    const staged = this.staged.map((files) => files.retain());
    return Object.assign(new FolderTable(this.folder, columns, load, staged), { operation });
  }

  private async checked(): Promise<DeltaSnapshot> {
    const snapshot = await this.load();
    const [found, { fields }] = [columnsOf(snapshot), this.columns];
    const isAlike = fields.every(({ name, type }, at) => found[at]?.name === name && sameType(found[at].type, type));
    if (isAlike && found.length === fields.length) return snapshot;
    throw new QuernError(
      'BAD_DATA',
      `another engine has changed the columns of the Delta table ${snapshot.folder.path}`,
      {
        hint: 'read it by its path, as in CREATE OR REPLACE TABLE ... AS FROM the path',
      },
    );
  }
}

async function releaseAll(staged: readonly StagedFiles[]): Promise<void> {
  for (const files of staged) await files.release();
}
