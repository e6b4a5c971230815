import { QuernError } from '../../../planner/errors.js';
import { pause } from '../../contracts/abort.js';
import { JOURNAL_FOLDER } from '../../contracts/commit-names.js';
import { forEachAtOnce } from '../remote/slots.js';
import { type Journal, journalPath, journalsIn } from './journal.js';
import { giveUp, LEASE_MILLISECONDS, newRun } from './runs.js';
import { bury } from './settle.js';
import type { Access, Store } from './store.js';

/*
 * Not every store can create a file only if it is absent, so the lock needs no more than writing and listing. A run
 * writes its claim and then looks for others: of two that do so at once, at least one sees the other. The younger one
 * withdraws, and so does any whose folder lies inside a claimed one.
 */

const RENEWAL_MILLISECONDS = 60 * 1000;
const TRIES_TO_CLAIM = 10;

/** The journals in the folders above a path. */
export async function journalsAbove(store: Store, path: string): Promise<Journal[]> {
  const folders = await store.ancestors(path);
  return (await Promise.all(folders.map((folder) => journalsIn(store, folder)))).flat();
}

/** The sole right to commit in a folder. */
export class Lock {
  readonly run = newRun();
  /** The names of its claims, the earliest first, and of a plan that it is writing. */
  readonly claims: string[] = [];
  private renewedAt = 0;
  private renewing: Promise<void> = Promise.resolve();
  private timer?: NodeJS.Timeout;
  private access?: Access;

  constructor(
    private readonly store: Store,
    private readonly folder: string,
  ) {}

  /**
   * Waits for other writers, and settles the commits of dead ones. An impatient caller gets false instead of waiting.
   * Whatever the outcome, call `release`.
   */
  async acquire({ signal, isImpatient }: { signal?: AbortSignal; isImpatient?: boolean }): Promise<boolean> {
    const { store, folder, run } = this;
    await store.checkAllowed(journalPath(store, folder, run));
    this.access = await store.tree?.access(folder);
    await this.claim();
    for (let round = 0; ; round++) {
      const [here, above] = await Promise.all([journalsIn(store, folder, 'list'), journalsAbove(store, folder)]);
      const others = here.filter((journal) => journal.run !== run);
      const rivals = others.filter(({ isAlive }) => isAlive);
      const outer = above.filter(({ isAlive, hasPlan }) => isAlive || hasPlan);
      const mustYield = outer.length > 0 || rivals.some((rival) => rival.run < run);
      if (!mustYield && this.claims.length === 0) {
        await this.claim();
      } else if (!mustYield && rivals.length === 0) {
        // A run may have gone on between the listing and its death.
        for (const journal of others.length > 0 ? await journalsIn(store, folder, 'list') : []) {
          if (others.some((dead) => dead.run === journal.run)) await bury(store, journal);
        }
        return true;
      } else if (isImpatient) {
        return false;
      } else {
        if (mustYield) await this.withdraw();
        for (const journal of outer) if (!journal.isAlive) await recover(store, journal.folder);
        await pause(round, signal);
      }
    }
  }

  /** Whether it is still sure that no other writer takes this one for dead, even by a clock that is somewhat ahead. */
  get isHeld(): boolean {
    return Date.now() - this.renewedAt < LEASE_MILLISECONDS / 2;
  }

  checkHeld(): void {
    if (this.isHeld) return;
    const message = `cannot write ${this.store.shown(this.folder)}: the commit stalled for several minutes`;
    throw new QuernError('IO_ERROR', message, { hint: 'nothing was written, so it can be run again' });
  }

  /** All who can read the folder must be able to read the plan, from the moment that it has its name. */
  async putPlan(text: string): Promise<void> {
    const { store, folder, run, access } = this;
    const path = journalPath(store, folder, `${run}.plan`);
    if (!store.tree) return store.put(path, text);
    this.claims.push(`${run}.0.draft`);
    const draft = journalPath(store, folder, `${run}.0.draft`);
    await store.put(draft, text);
    await store.tree.sync?.(draft);
    if (access) await store.tree.setAccess(draft, { ...access, mode: access.mode & 0o666 });
    await store.tree.rename(draft, path);
    this.claims.splice(this.claims.indexOf(`${run}.0.draft`), 1);
  }

  /** It does not fail. With `keepsClaims`, they stay for whoever settles the run's plan. */
  async release(keepsClaims = false): Promise<void> {
    try {
      if (keepsClaims) await this.stopRenewing();
      else await this.withdraw();
      await this.store.tree?.removeEmptyFolder(this.store.child(this.folder, JOURNAL_FOLDER));
    } catch {
      // The claims stay, and others wait until this process ends or they expire.
    }
    if (this.claims.length > 0) giveUp(this.run);
  }

  private async claim(): Promise<void> {
    const { store, access } = this;
    const journals = store.child(this.folder, JOURNAL_FOLDER);
    // A run that has just finished may remove the empty folder at any moment.
    for (let round = 0; ; round++) {
      try {
        await store.tree?.makeFolder(journals);
        if (access) await store.tree?.setAccess(journals, access).catch(() => undefined);
        await this.renew();
        break;
      } catch (error) {
        if (!store.tree || round >= TRIES_TO_CLAIM) throw error;
        await this.withdraw().catch(() => undefined);
        await pause(Math.min(round, 4));
      }
    }
    this.timer = setInterval(() => {
      if (this.isHeld) this.renewing = this.renew().catch(() => undefined);
    }, RENEWAL_MILLISECONDS).unref();
  }

  private async renew(): Promise<void> {
    const now = Date.now();
    const name = `${this.run}.${now.toString(36)}.claim`;
    this.claims.push(name);
    await this.store.put(journalPath(this.store, this.folder, name), '');
    this.renewedAt = now;
  }

  private async stopRenewing(): Promise<void> {
    clearInterval(this.timer);
    await this.renewing;
  }

  private async withdraw(): Promise<void> {
    await this.stopRenewing();
    await forEachAtOnce(this.claims, (name) => this.store.remove(journalPath(this.store, this.folder, name)));
    this.claims.length = 0;
  }
}

/** Settles the commits of dead writers in a folder, unless a live one is about to. */
export async function recover(store: Store, folder: string): Promise<void> {
  const lock = new Lock(store, folder);
  try {
    await lock.acquire({ isImpatient: true });
  } finally {
    await lock.release();
  }
}
