import type { Relation, TableRequest } from '../../planner/bind/environment.js';
import { relocate } from '../../planner/bind/map-syntax.js';
import { type ColumnNote, checkUndecided, restrictsUse } from '../../planner/bind/undecided.js';
import { internalError, QuernError } from '../../planner/errors.js';
import { readsAllFirst, someNode } from '../../planner/optimize/plans.js';
import { type Path, WHOLE } from '../../planner/paths.js';
import type { Plan, Query } from '../../planner/plan.js';
import { inputsOf } from '../../planner/traverse.js';
import { foldCase, isInformationSchema } from '../catalog/names.js';
import type { PrivateTables, Provider, Snapshot } from '../catalog/provider.js';
import { SequenceUser } from '../catalog/sequences.js';
import { isFileSource, SharedSource } from '../catalog/shared-source.js';
import type { Entry } from '../catalog/tables.js';
import { replacedFileIn } from '../contracts/commit-names.js';
import type { Source } from '../contracts/source.js';
import { replacedFolders } from '../filesystems/folder-modes.js';
import { discardingSink } from '../formats/discard.js';
import type { FileSource, ReadThrough } from '../formats/files/api.js';
import { normalizeOptions } from '../formats/files/options.js';
import type { CommitCheck } from '../formats/output/path-sink.js';
import { callerOf } from './caller.js';
import type { StatementContext } from './context.js';
import { fileRequest, inspectionRequest, tableNameOf } from './file-requests.js';
import { fileContext, openFiles } from './files.js';
import { completed } from './planning.js';
import type { Destination } from './sinks.js';
import { openView } from './statements/views.js';

interface Input {
  readonly id: string;
  readonly name: string;
  readonly shared: SharedSource;
  /** What this statement binds to, even if another widens the shared source meanwhile. */
  source: Source;
}

/** A column whose type was inferred from part of a file. */
export interface SampledColumn {
  readonly source: string;
  readonly name: string;
  /** What a plan reads of it. Each starts with the index that is scanned. */
  readonly paths: readonly Path[];
}

function isSampled(source: Source): source is FileSource {
  return isFileSource(source) && source.sampled;
}

function notesOf({ source, shared }: Input): FileSource['columnNotes'] {
  return isFileSource(source) ? source.columnNotes : shared.columnNotes;
}

function hasNoPast(name: string): QuernError {
  return new QuernError('UNSUPPORTED', `an earlier version of "${name}" cannot be read by its name`, {
    hint: 'the tables of a database folder keep theirs; for a Delta or Iceberg table, give its path in single quotes',
  });
}

/** The tables and files that one statement reads. It holds each from first mention until `release`. */
export class Inputs {
  /** The paths that the statement writes its rows to. */
  readonly results = new Set<string>();
  /** Rows that cannot be taken back may have left, so the statement must not start again on other files. */
  keepsFiles = false;
  /** For each output of the query that was bound last: why it is undecided, if it is. */
  outputNotes: readonly (ColumnNote | undefined)[] = [];
  readonly sequences: SequenceUser;
  private readonly inputs: Input[] = [];
  private readonly byRequest = new Map<string, Promise<Input>>();
  /** What each name meant, so that binding again finds the same. */
  private readonly entries = new Map<string, Entry>();
  private readonly snapshots = new Map<Provider, Snapshot>();
  /** The views whose queries are being completed. */
  private readonly openViews = new Set<string>();
  /** How many of the inputs the side outputs are known to spare. */
  private sparedCount = 0;

  /** `privateTables` are what the session's own queries read, by name. */
  constructor(
    private readonly context: StatementContext,
    private readonly privateTables?: PrivateTables,
  ) {
    this.sequences = new SequenceUser(context.session.catalog.sequences);
  }

  /** The keys of the tables and views that were looked up. */
  get names(): ReadonlySet<string> {
    return new Set(this.entries.keys());
  }

  async resolve(request: TableRequest): Promise<Relation> {
    try {
      return await (request.kind === 'named' ? this.resolveName(request) : this.resolveFiles(request));
    } catch (error) {
      if (error instanceof QuernError && error.file === undefined) error.span ??= request.span;
      throw error;
    }
  }

  source(id: string): Source {
    const input = this.inputs[Number(id)];
    if (!input) throw internalError(`no source has the id ${id}`);
    return input.source;
  }

  /** If `error` says that an inferred type was too narrow, widens it and gives true. The statement must bind again. */
  async widen(error: unknown): Promise<boolean> {
    if (this.keepsFiles && replacedFileIn(error)) return false;
    let widened = false;
    for (const input of this.inputs) {
      const source = isFileSource(input.source) && (await input.source.widen(error, this.context.signal));
      if (source) input.source = input.shared.source = source;
      widened ||= Boolean(source);
    }
    return widened;
  }

  /** The statement has a star that leaves out some columns, yet must show any that a sample lacked. */
  seekColumns(): void {
    for (const input of this.inputs) {
      if (isFileSource(input.source)) input.source = input.source.seekingColumns?.() ?? input.source;
    }
  }

  get hasSamples(): boolean {
    return this.inputs.some(({ source }) => isSampled(source));
  }

  /** The columns that a plan reads whose types may still change. */
  sampledColumns(node: Plan): SampledColumn[] {
    if (node.kind !== 'source') return inputsOf(node).flatMap((input) => this.sampledColumns(input));
    const source = this.source(node.source);
    if (!isSampled(source)) return [];
    const { isProven } = source;
    const columns = node.columns.map(({ index, path = [], parts = WHOLE }) => ({
      source: node.source,
      name: source.schema[index % source.schema.length].name,
      paths: parts.map((part) => [index, ...path, ...part]),
    }));
    return columns.filter(({ paths }) => !paths.every((path) => isProven?.(path)));
  }

  /** Those of them that a statement must read to their end before it gives an answer. */
  unprovenColumns(node: Plan): SampledColumn[] {
    return this.sampledColumns(node).filter(({ source }) => (this.source(source) as FileSource).isProven);
  }

  /** Proves a plan's types beforehand if it has a LIMIT, and so may not read to the end. Gives true if any changed. */
  async settleIfLimited(plan: Plan): Promise<boolean> {
    const stopsEarly = (node: Plan): boolean =>
      node.kind === 'first' && node.limit !== undefined && !readsAllFirst(node);
    return this.hasSamples && someNode(plan, stopsEarly) && this.settleTypes(this.unprovenColumns(plan));
  }

  /** Fails if the plan needs the values of a column that is undecided, or gives one to a table that `forgets` that. */
  checkUndecided(query: Query, forgets = false): void {
    this.outputNotes = this.inputs.some((input) => [...notesOf(input).values()].some(restrictsUse))
      ? checkUndecided(query, ({ source }, { name }) => notesOf(this.inputs[Number(source)]).get(name))
      : [];
    const note = forgets && this.outputNotes.find(Boolean);
    if (!note) return;
    throw new QuernError('TYPE_MISMATCH', `the table would keep undecided values as plain text: ${note.hint}`, {
      hint: "to store the text as it is, declare the column VARCHAR in types, or add || '' to it",
    });
  }

  /** The index under which a scan gives a column as the JSON that its files have, if it can. */
  writtenIndex(id: string, column: number): number | undefined {
    const source = this.source(id);
    return isFileSource(source) && source.hasWritten?.(column) ? source.schema.length + column : undefined;
  }

  /** Reads sampled columns (by default all) to the end, so that their types are final. Gives true if any changed. */
  async settleTypes(columns?: readonly SampledColumn[]): Promise<boolean> {
    const { session, timeZone, now, signal } = this.context;
    const read: ReadThrough = async (source, indexes) => {
      const columns = indexes.map((index) => ({ ...source.schema[index], id: index + 1, index }));
      const plan: Plan = { kind: 'source', id: 0, source: '', name: '', columns };
      await session.engine.run(
        { plan, outputs: [] },
        { source: () => source, sink: discardingSink, timeZone, now, signal },
      );
    };
    let changed = false;
    for (const input of this.inputs) {
      const { id, source } = input;
      const names = columns?.filter((column) => column.source === id).map(({ name }) => name);
      if (!isSampled(source) || names?.length === 0) continue;
      input.source = input.shared.source = await source.inferFromWholeInput(read, names, signal);
      changed ||= input.source !== source;
    }
    return changed;
  }

  /** Throws if a rejects file or a report would replace an input or the result. No such file is written until it passes. */
  async checkSideOutputs(): Promise<void> {
    const { length } = this.inputs;
    this.sparedCount = 0;
    if (this.hasRejects || this.context.session.reports.length > 0) {
      const { checkSideOutputs } = await import('./side-outputs.js');
      const sources = this.context.readOnly ? this.fileSources.map(({ files }) => ({ files })) : this.fileSources;
      await checkSideOutputs(this.context, sources, [...this.results]);
    }
    this.sparedCount = length;
  }

  /** What keeps a write from replacing changes to the files that it was computed from. A Delta table sees to that itself. */
  commitCheck({ target, onInputs }: Destination): CommitCheck | undefined {
    onInputs?.(this.fileSources);
    if (!target || this.fileSources.length === 0) return undefined;
    return async (mode, names) => {
      const { checkRewrite } = await import('./rewrites.js');
      await checkRewrite(this.context, this.fileSources, target.path, replacedFolders(names, mode));
    };
  }

  /** Whether the statement is to write a rejects file. One that is read-only skips the same rows, and writes none. */
  get hasRejects(): boolean {
    return !this.context.readOnly && this.fileSources.some(({ rejects }) => rejects?.path !== undefined);
  }

  /** A file inside an output folder has to wait until that folder is committed. */
  async writeRejects(when: 'beforeCommit' | 'atEnd'): Promise<void> {
    if (!this.hasRejects || this.sparedCount < this.inputs.length) return;
    const { writeRejects } = await import('./side-outputs.js');
    await writeRejects(this.fileSources, when === 'beforeCommit' ? [...this.results] : []);
  }

  /** All names have been looked up, so the old rows of other tables need not be kept while the statement runs. */
  async endLookUps(): Promise<void> {
    const snapshots = [...this.snapshots.values()];
    this.snapshots.clear();
    for (const snapshot of snapshots) await snapshot.release();
  }

  async release(): Promise<void> {
    this.sequences.release();
    for (const request of this.byRequest.values()) await request.catch(() => undefined);
    await this.endLookUps();
    await this.writeRejects('atEnd').finally(() => this.letGo());
  }

  private get fileSources(): FileSource[] {
    return this.inputs.flatMap(({ source }) => (isFileSource(source) ? [source] : []));
  }

  private async letGo(): Promise<void> {
    const notices = this.inputs.flatMap(({ shared, source }) => {
      const pending = shared.notices;
      shared.notices = [];
      return isFileSource(source) ? source.takeNotices() : pending;
    });
    // The statement has read what counts, so it does not matter to it if this user may not write.
    for (const { source } of this.context.readOnly ? [] : this.inputs) {
      if (isFileSource(source)) await source.recover?.().catch(() => undefined);
    }
    for (const { shared } of this.inputs) await shared.release();
    for (const notice of notices) this.context.notify(notice);
  }

  private async resolveName({ path, asOf, span }: TableRequest & { kind: 'named' }): Promise<Relation> {
    const { session, catalog, script, signal } = this.context;
    const last = path[path.length - 1];
    const privateTable = path.length === 1 ? this.privateTables?.get(foldCase(last)) : undefined;
    if (privateTable) return this.hold(foldCase(last), last, () => privateTable.retain());
    if (isInformationSchema(path)) {
      if (asOf) throw hasNoPast(last);
      const { informationTable } = await import('./information-schema.js');
      const held = await this.hold(`listing ${foldCase(last)}`, last, () =>
        informationTable(this.context, catalog.version, last, span),
      );
      return { ...held, schema: 'information_schema' };
    }
    const written = catalog.locate({ path, span });
    const { provider, text, key } = written;
    const snapshot = this.snapshots.get(provider) ?? provider.snapshot(callerOf(this.context));
    this.snapshots.set(provider, snapshot);
    const entry = this.entries.get(key) ?? snapshot.read(written);
    const { name, schema, relation } = entry;
    this.entries.set(key, entry);
    if (asOf) {
      const open = relation.kind === 'table' ? relation.openAsOf?.bind(relation) : undefined;
      if (!open) throw hasNoPast(text);
      const held = await this.hold(`table ${key} ${JSON.stringify(asOf)}`, name, async () => {
        const source = await open(asOf, fileContext(session, signal));
        return new SharedSource(source, () => source.close());
      });
      return { ...held, schema };
    }
    if (relation.kind === 'table') {
      const held = await this.hold(`table ${key}`, name, () => relation.acquire(signal));
      const primaryKey = relation.keys?.find(({ kind }) => kind === 'primaryKey')?.columns;
      return held.kind === 'source' ? { ...held, schema, primaryKey } : held;
    }
    const placed = relation.script === script ? relation.query : relocate(relation.query, span);
    const { context, query } = openView(this.context, { ...relation, query: placed });
    if (this.openViews.has(key)) throw new QuernError('INVALID_QUERY', `view "${text}" refers to itself`, { span });
    this.openViews.add(key);
    try {
      return { kind: 'view', schema, query: await completed(context, this, query), columns: relation.columns };
    } finally {
      this.openViews.delete(key);
    }
  }

  private resolveFiles(request: Exclude<TableRequest, { kind: 'named' }>): Promise<Relation> {
    const { session, signal } = this.context;
    const inspection = inspectionRequest(request);
    if (inspection) {
      return this.hold(JSON.stringify(inspection), inspection.name, async () => {
        const { inspectFiles } = await import('../formats/files/inspect.js');
        return new SharedSource(await inspectFiles(inspection.name, inspection.paths, fileContext(session, signal)));
      });
    }
    const files = fileRequest(session, request);
    if (files.paths.some((path) => /^(?:-$|\/dev\/|\/proc\/)/.test(path))) this.context.catalog.isRepeatable = false;
    if (this.context.readOnly && normalizeOptions(files.options).rejects !== undefined) {
      throw new QuernError('NOT_ALLOWED', 'readOnly does not allow the option rejects, which writes a file');
    }
    return this.hold(JSON.stringify(files), tableNameOf(files.paths[0]), async () => {
      const source = await openFiles(session, files, signal);
      return new SharedSource(source, () => source.close());
    });
  }

  /** Acquires a source the first time that `key` is asked for. */
  async hold(key: string, name: string, acquire: () => SharedSource | Promise<SharedSource>): Promise<Relation> {
    const request = this.byRequest.get(key) ?? this.add(name, acquire());
    this.byRequest.set(key, request);
    const input = await request;
    const { id, source } = input;
    if (isFileSource(source) && source.schema.length === 0) return { kind: 'unknownColumns', name };
    const notes = notesOf(input);
    const fields =
      notes.size === 0
        ? source.schema
        : source.schema.map((field) => ({ ...field, hint: notes.get(field.name)?.hint }));
    return { kind: 'source', source: id, name, fields };
  }

  private async add(name: string, acquired: SharedSource | Promise<SharedSource>): Promise<Input> {
    const shared = await acquired;
    const input = { id: String(this.inputs.length), name, shared, source: shared.source };
    this.inputs.push(input);
    return input;
  }
}
