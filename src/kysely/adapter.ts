import { DefaultQueryCompiler, DialectAdapterBase } from 'kysely';

/** Names go in backticks, because a double-quoted word that names no column may be read as a string. */
export class QuernQueryCompiler extends DefaultQueryCompiler {
  protected override getLeftIdentifierWrapper(): string {
    return '`';
  }

  protected override getRightIdentifierWrapper(): string {
    return '`';
  }
}

/** For each session, what the next migrator must wait for. */
const migrations = new WeakMap<object, Promise<void>>();

export class QuernAdapter extends DialectAdapterBase {
  #unlock?: () => void;

  constructor(private readonly database: object) {
    super();
  }

  override get supportsTransactionalDdl(): boolean {
    return true;
  }

  override get supportsReturning(): boolean {
    return true;
  }

  /** One session's migrators take turns. Those of two processes both write the migration table, so one gets CONFLICT. */
  async acquireMigrationLock(): Promise<void> {
    const earlier = migrations.get(this.database);
    let unlock: (() => void) | undefined;
    const released = new Promise<void>((resolve) => {
      unlock = resolve;
    });
    migrations.set(this.database, released);
    await earlier;
    this.#unlock = unlock;
  }

  async releaseMigrationLock(): Promise<void> {
    this.#unlock?.();
  }
}
