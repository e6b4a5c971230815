import { randomUUID } from 'node:crypto';
import type { TableStatistics } from '../../../planner/catalog.js';
import { QuernError } from '../../../planner/errors.js';
import { type Field, MAX_COLUMNS, type SqlType, sameType } from '../../../planner/types.js';
import { combine, type Evidence, hasFinerInstants, noEvidence, typeOf } from '../../../planner/values/evidence.js';
import { plainLayout } from '../../columns/batch.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Scan, ScanRequest } from '../../contracts/source.js';
import type { FileSource } from '../../formats/files/api.js';
import { uniqueNames } from '../../formats/text/cells/names.js';
import { fieldsOption } from '../../formats/text/cells/options.js';
import { positiveOption } from '../options.js';
import type { Page } from './page.js';
import type { Misfit } from './reader.js';
import type { RecordStore, StoredColumn } from './store.js';

export const SCHEMA_OPTIONS = ['columns', 'types', 'sample_size'];

const SAMPLE_SIZE = 1000;
/** Each widening runs the query again. After this many, one pass over the table settles all. */
const WIDENINGS_BEFORE_SURVEY = 3;

/** What stays the same when types are widened. */
interface Origin {
  readonly id: string;
  readonly store: RecordStore;
  readonly rows: number;
  /** By key. */
  readonly declared: ReadonlyMap<string, SqlType>;
  /** The declared columns are all that there are. */
  readonly isClosed: boolean;
}

function addEvidence(label: string, fields: Map<string, Evidence>, found: Misfit['fields']): Map<string, Evidence> {
  for (const [key, evidence] of found) fields.set(key, combine(fields.get(key) ?? noEvidence(), evidence));
  if (fields.size <= MAX_COLUMNS) return fields;
  throw new QuernError('LIMIT_EXCEEDED', `${label} has more fields than the limit of ${MAX_COLUMNS} columns`, {
    hint: 'name those to read with the option columns',
  });
}

function evidenceByField(page: Page): Misfit['fields'] {
  return [...page.fields.keys()].map((key) => [key, page.evidenceOf(key)]);
}

/** Why a column does not have the type that a user might expect. */
function noteOn(evidence: Evidence): string | undefined {
  if (typeOf(evidence).kind === 'json') return 'it is JSON because its values are of several types';
  return hasFinerInstants(evidence) ? 'it is text because its times are finer than microseconds' : undefined;
}

/** What a statement has found out about its table. */
interface Findings {
  readonly fields: ReadonlyMap<string, Evidence>;
  readonly widenings: number;
  /** The fields that have been read to the end, or `all` if no other field exists either. */
  readonly surveyed: readonly string[] | 'all';
  /** The statement would show a field that the sample lacked, even if it scans only some columns. */
  readonly seeksColumns: boolean;
}

/** A table of records as columns. Its types come from a sample, and widen as those of a text file do. */
class RecordSource implements FileSource {
  readonly schema: readonly Field[];
  readonly statistics: TableStatistics;
  readonly columnNotes: FileSource['columnNotes'];
  private readonly columns: readonly StoredColumn[];

  constructor(
    private readonly origin: Origin,
    private findings: Findings,
  ) {
    this.columns = [...findings.fields].map(([key, evidence]) => {
      const type = origin.declared.get(key);
      return type ? { key, type } : { key, type: typeOf(evidence), evidence };
    });
    const names = uniqueNames([...findings.fields.keys()]);
    this.schema = this.columns.map(({ type }, index) => ({ name: names[index], type }));
    this.statistics = { rows: origin.rows };
    const notes = this.columns.flatMap(({ evidence }, index): [string, string][] => {
      const note = evidence && noteOn(evidence);
      return note ? [[names[index], `${note}: the option types declares another type`]] : [];
    });
    this.columnNotes = new Map(notes.map(([name, hint]) => [name, { hint }]));
  }

  get sampled(): boolean {
    return this.findings.surveyed !== 'all';
  }

  async scan({ columns: indexes, filters }: ScanRequest): Promise<Scan> {
    const { id: sourceId, store, isClosed } = this.origin;
    const columns = indexes.map((index) => this.columns[index]);
    const knownKeys = this.needsWholeRecords(columns) && !isClosed ? [...this.findings.fields.keys()] : undefined;
    const restrictions = filters.map(({ column, min, max }) => ({ ...this.columns[column], min, max }));
    const scan = await store.scan({ label: store.label, sourceId, columns, knownKeys }, restrictions);
    return { ...scan, layouts: columns.map(({ type }) => plainLayout(type)) };
  }

  seekingColumns(): RecordSource {
    return new RecordSource(this.origin, { ...this.findings, seeksColumns: true });
  }

  async widen(error: unknown, signal?: AbortSignal): Promise<RecordSource | undefined> {
    const misfit = error instanceof QuernError ? (error.data?.misfit as Misfit | undefined) : undefined;
    if (misfit?.sourceId !== this.origin.id) return undefined;
    const fields = addEvidence(this.origin.store.label, new Map(this.findings.fields), misfit.fields);
    const widenings = this.findings.widenings + 1;
    const widened = new RecordSource(this.origin, { ...this.findings, fields, widenings });
    return widenings === WIDENINGS_BEFORE_SURVEY ? widened.survey(undefined, signal) : widened;
  }

  async inferFromWholeInput(_: unknown, names?: readonly string[], signal?: AbortSignal): Promise<RecordSource> {
    const { surveyed } = this.findings;
    if (surveyed === 'all') return this;
    const named = this.columns.filter((_column, index) => names?.includes(this.schema[index].name) ?? true);
    if (this.needsWholeRecords(named)) return this.survey(undefined, signal);
    const keys = named.filter(({ key, evidence }) => evidence && !surveyed.includes(key)).map(({ key }) => key);
    return keys.length === 0 ? this : this.survey(keys, signal);
  }

  takeNotices(): string[] {
    return [];
  }

  /** Nothing tells whether a store has changed, so each statement takes a sample of its own. */
  async isStale(): Promise<boolean> {
    return true;
  }

  async close(): Promise<void> {}

  private needsWholeRecords(columns: readonly StoredColumn[]): boolean {
    return this.findings.seeksColumns || columns.length === this.columns.length;
  }

  private async survey(keys: readonly string[] | undefined, signal?: AbortSignal): Promise<RecordSource> {
    const { store } = this.origin;
    const fields = new Map(this.findings.fields);
    for await (const page of store.survey(keys, signal)) {
      const found = evidenceByField(page).filter(([key]) => keys?.includes(key) ?? true);
      addEvidence(store.label, fields, found);
    }
    const surveyed = keys ? [...this.findings.surveyed, ...keys] : 'all';
    const after = new RecordSource(this.origin, { ...this.findings, fields, surveyed });
    const isSame = ({ type }: Field, index: number): boolean =>
      index < this.schema.length && sameType(type, this.schema[index].type);
    if (!after.schema.every(isSame)) return after;
    this.findings = after.findings;
    return this;
  }
}

/** `emptyFields` are the columns of a table that has no records to show any. */
export async function openRecords(
  store: RecordStore,
  options: FormatOptions,
  emptyFields: readonly string[],
  signal: AbortSignal,
): Promise<FileSource> {
  const [columns, types] = [await fieldsOption(options, 'columns'), await fieldsOption(options, 'types')];
  if (columns && types) throw new QuernError('INVALID_OPTION', 'give the option columns or types, not both');
  const { pages, rows } = await store.sample(positiveOption(options, 'sample_size') ?? SAMPLE_SIZE, signal);
  const sampled = new Map<string, Evidence>();
  for (const page of columns ? [] : pages) addEvidence(store.label, sampled, evidenceByField(page));
  const seen = new Set(pages.flatMap((page) => [...page.fields.keys()]));
  // SQL's names match in any case, and a store's do not.
  const keyOf = (name: string): string =>
    seen.has(name) ? name : ([...seen].find((key) => key.toLowerCase() === name.toLowerCase()) ?? name);
  const declared = new Map((columns ?? types ?? []).map(({ name, type }) => [keyOf(name), type]));
  const unseen = [...(columns || sampled.size > 0 ? [] : emptyFields), ...declared.keys()];
  const fields = addEvidence(
    store.label,
    sampled,
    unseen.map((key) => [key, noEvidence()]),
  );
  const origin = { id: randomUUID(), store, rows, declared, isClosed: columns !== undefined };
  return new RecordSource(origin, { fields, widenings: 0, surveyed: columns ? 'all' : [], seeksColumns: false });
}
