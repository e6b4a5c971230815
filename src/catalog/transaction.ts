import { DEFAULT_SCHEMA } from '../../planner/bind/index.js';
import { QuernError } from '../../planner/errors.js';
import { KeyedQueue } from '../contracts/keyed-queue.js';
import type { Catalog, Lease } from './catalog.js';
import { foldCase } from './names.js';
import { type CatalogObject, type CatalogState, keyOf, lockName, objectKey, type Place, shownName } from './objects.js';
import { Draws } from './sequences.js';
import { type CatalogVersion, type Change, withChanges } from './version.js';

type Changes = ReadonlyMap<string, Change>;

interface Savepoint {
  readonly name: string;
  readonly changes: Changes;
  readonly lease: Lease;
}

function conflict(object: CatalogObject, what = 'changed'): QuernError {
  const message = `${object.definition.kind} "${shownName(object)}" was ${what} by another writer meanwhile, so nothing was committed`;
  return new QuernError('CONFLICT', message, { hint: 'run the transaction again' });
}

/**
 * Changes that nobody else sees until they are committed together. One that BEGIN started reads a snapshot. A single
 * statement's has none: it lies over whatever version is the latest.
 */
export class Transaction {
  /** Its own statements that write take turns here. */
  readonly writers = new KeyedQueue();
  readonly draws = new Draws();
  /** What `now()` gives in all its statements. */
  readonly startTime = Date.now();
  /** A statement has failed, so only a rollback can follow. */
  hasFailed = false;
  hasEnded = false;
  isReadOnly = false;
  /** What it read must be unchanged when it commits, as well as what it changed. */
  isSerializable = false;
  private changes: Changes = new Map();
  private readonly reads = new Set<CatalogObject>();
  private readonly snapshot?: Lease;
  private readonly savepoints: Savepoint[] = [];
  private readonly letGo: () => Promise<void>;
  private known?: { readonly base: CatalogVersion; readonly changes: Changes; readonly version: CatalogVersion };

  constructor(
    private readonly catalog: Catalog,
    takesSnapshot: boolean,
  ) {
    if (takesSnapshot) this.snapshot = catalog.lease(catalog.version);
    this.letGo = catalog.hold({ holds: (table) => this.version.holds(table) });
  }

  get version(): CatalogVersion {
    const { base, changes } = this;
    if (this.known?.base !== base || this.known.changes !== changes) {
      this.known = { base, changes, version: base.with(this.changeList) };
    }
    return this.known.version;
  }

  get changedNames(): string[] {
    return this.changeList.flatMap(({ before, after = before }) => (after ? lockName(after) : []));
  }

  private get base(): CatalogVersion {
    return this.snapshot?.version ?? this.catalog.version;
  }

  private get changeList(): Change[] {
    return [...this.changes.values()];
  }

  /** `before` is the object that the change was worked out from, if the name was taken. */
  record(before: CatalogObject | undefined, after: CatalogObject | undefined): void {
    const object = (after ?? before) as CatalogObject;
    const { place } = object;
    const key = keyOf(object);
    const first = this.changes.get(place + key) ?? { before };
    this.changes = new Map(this.changes).set(place + key, { place, key, before: first.before, after });
    if (after?.definition.kind === 'table') this.catalog.adopt(after.definition);
  }

  noteRead(object: CatalogObject): void {
    if (this.snapshot?.version.counterpart(object) === object) this.reads.add(object);
  }

  addSavepoint(name: string): void {
    this.savepoints.push({ name: foldCase(name), changes: this.changes, lease: this.catalog.lease(this.version) });
  }

  /** Forgets the latest savepoint of the name and all after it, or goes back to it and keeps it. False if there is none. */
  async endSavepoint(name: string, action: 'release' | 'rollback'): Promise<boolean> {
    const index = this.savepoints.findLastIndex((savepoint) => savepoint.name === foldCase(name));
    if (index < 0) return false;
    if (action === 'rollback') {
      this.changes = this.savepoints[index].changes;
      this.hasFailed = false;
    }
    for (const { lease } of this.savepoints.splice(action === 'rollback' ? index + 1 : index)) await lease.release();
    await this.catalog.sweep();
    return true;
  }

  /** The first to commit a change to an object wins. The transaction must still be ended. */
  async commit(): Promise<void> {
    const changes = this.changeList.filter(({ before, after }) => before !== after);
    if (changes.length === 0 && this.draws.isEmpty) return;
    const reads = this.isSerializable ? [...this.reads] : [];
    const next = (place: Place, latest: CatalogState): CatalogState => {
      const stale = reads.find((object) => object.place === place && latest.get(keyOf(object)) !== object);
      if (stale) throw conflict(stale);
      const own = changes.filter((change) => change.place === place);
      // Unless others have committed, the version that its statements saw is the next one, and need not be copied again.
      const seen = this.base[place] === latest ? this.version[place] : undefined;
      const state = seen ?? withChanges(latest, place, own);
      checkChanges(own, latest, state);
      return state;
    };
    const changesFolder = !this.draws.isEmpty || changes.some(({ place }) => place === 'folder');
    return this.catalog.commit({
      changes,
      nextMemory: (latest) => {
        if (!changesFolder) next('folder', this.catalog.version.folder ?? new Map());
        return next('memory', latest);
      },
      nextFolder: changesFolder ? (latest) => this.draws.saved(next('folder', latest)) : undefined,
    });
  }

  /** Frees all that it made and did not commit. */
  async end(): Promise<void> {
    this.hasEnded = true;
    this.reads.clear();
    for (const { lease } of this.savepoints.splice(0)) await lease.release();
    await this.snapshot?.release();
    await this.letGo();
  }
}

/** Throws if another writer has changed one of the same objects, or one that these changes rest on. */
function checkChanges(changes: readonly Change[], latest: CatalogState, next: CatalogState): void {
  for (const { key, before, after } of changes) {
    const current = latest.get(key);
    if (current === before) continue;
    throw conflict((before ?? after) as CatalogObject, !current ? 'dropped' : before ? 'changed' : 'created');
  }
  if (changes.every(({ before, after }) => before && after)) return;
  for (const object of next.values()) {
    const { schema, definition } = object;
    const hasSchema =
      schema === '' || schema === DEFAULT_SCHEMA || next.has(objectKey('schema', { schema: '', name: schema }));
    const hasTable = definition.kind !== 'index' || next.has(objectKey('table', { schema, name: definition.table }));
    if (hasSchema && hasTable) continue;
    throw conflict(
      object,
      latest.has(keyOf(object)) ? 'created' : `left without its ${hasSchema ? 'table' : 'schema'}`,
    );
  }
}
