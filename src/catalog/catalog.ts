import { type Macros, NO_MACROS } from '../../planner/bind/expand-macros.js';
import { HiveProvider, isHivePath } from './hive/provider.js';
import { MemoryProvider } from './memory/provider.js';
import { foldCase, type PlacedPath, unqualified } from './names.js';
import type { Provider, TableName } from './provider.js';
import { Sequences } from './sequences.js';
import { TypeCatalog } from './types.js';

/** All that a session knows by name. Names are case-insensitive. */
export class Catalog {
  /** Holds the names that no other provider claims, and all views and indexes. */
  readonly memory = new MemoryProvider();
  readonly types = new TypeCatalog();
  readonly sequences = new Sequences();
  /** Replaced as a whole, so that a running statement keeps the macros that it started with. */
  macros: Macros = NO_MACROS;
  private readonly hive = new HiveProvider();

  /** Finds the provider of a name. The table need not exist. */
  locate({ path, span }: PlacedPath): TableName {
    if (!isHivePath(path, 'table')) {
      const text = unqualified(path, span);
      return { provider: this.memory, path, span, text, key: foldCase(text) };
    }
    const text = foldCase(path.join('.'));
    // A key in memory is in folded case, so it has no capital.
    return { provider: this.hive, path, span, text, key: `Hive ${JSON.stringify(path.map(foldCase))}` };
  }

  /** The provider that lists a database's tables, or the session's own if none is named. */
  providerOf(database: PlacedPath | undefined): Provider {
    return database ? this.hive : this.memory;
  }

  close(): Promise<unknown> {
    return Promise.all(this.memory.list().map(({ name }) => this.memory.remove(name)));
  }
}
