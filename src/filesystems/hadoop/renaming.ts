import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { type Attempt, childPath, type Status } from '../remote/client.js';
import { Failure } from '../remote/failure.js';

/** The WebHDFS operations that renaming takes. */
export interface RenameOperations {
  stat(path: string, attempt: Attempt): Promise<Status | undefined>;
  /** Asks to overwrite. A NameNode then answers nothing. HttpFS ignores that, and answers whether it renamed. */
  rename(from: string, to: string, attempt: Attempt): Promise<boolean | undefined>;
  /** Fails for a folder that is not empty. */
  removeOne(path: string, attempt: Attempt): Promise<void>;
}

const SWAP_MILLISECONDS = 60_000;

function refusal(to: string): Failure {
  return new Failure('refused', `the server would not rename a file to ${to}`);
}

/** Renames as a NameNode does when asked to overwrite, also through a gateway that cannot be asked. */
export class Renamer {
  private canOverwrite = false;

  constructor(private readonly operations: RenameOperations) {}

  async rename(from: string, to: string, attempt: Attempt): Promise<void> {
    const { stat, rename, removeOne } = this.operations;
    const taken = this.canOverwrite ? undefined : await stat(to, attempt);
    if (taken?.kind === 'folder') {
      // A gateway would move the source into the folder, and call that a success.
      if ((await stat(from, attempt))?.kind !== 'folder') throw refusal(to);
      await removeOne(to, attempt);
    }
    const answer = await rename(from, to, attempt);
    this.canOverwrite = answer === undefined;
    // Each try of one rename finds the same hidden name.
    const name = `.quern-${createHash('sha256').update(from).digest('hex').slice(0, 12)}.old`;
    const aside = childPath(posix.dirname(to), name);
    if (answer === false) {
      if (taken?.kind !== 'file' || (await stat(from, attempt))?.kind !== 'file') throw refusal(to);
      await this.swap(from, to, aside, attempt);
    } else if (answer && attempt.retry > 0) await removeOne(aside, attempt);
  }

  /** The old file is deleted only when the new one is in its place. Cancelling does not stop this halfway. */
  private async swap(from: string, to: string, aside: string, { retry, progress }: Attempt): Promise<void> {
    const { rename, removeOne } = this.operations;
    const uncancelled = (): Attempt => ({ retry, progress, signal: AbortSignal.timeout(SWAP_MILLISECONDS) });
    try {
      const isSwapped = (await rename(to, aside, uncancelled())) && (await rename(from, to, uncancelled()));
      if (!isSwapped) throw refusal(to);
    } catch (error) {
      // This changes nothing if a file is in the place, since the gateway does not overwrite.
      await rename(aside, to, uncancelled()).catch(() => undefined);
      throw error;
    }
    // The write has taken effect, whether or not the old file can be deleted.
    await removeOne(aside, uncancelled()).catch(() => undefined);
  }
}
