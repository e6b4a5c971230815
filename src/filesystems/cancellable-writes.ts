import { setMaxListeners } from 'node:events';
import { QuernError } from '../../planner/errors.js';
import { type CommitReport, commitReports, committedText } from '../contracts/commit-reports.js';
import type { FileSystem, OutputFile, OutputFolder } from '../contracts/file-system.js';
import { withoutCredentials } from '../contracts/urls.js';

/** The writes of one call, such as a script or a program with several sinks, which one signal stops. */
class Call {
  /** The writes that the signal still stops. */
  private readonly stoppable = new Set<AbortController>();
  private readonly committed = new Set<string>();

  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener('abort', () => {
      this.explainStop();
      for (const controller of this.stoppable) controller.abort(signal.reason);
    });
  }

  async write<Output extends OutputFile | OutputFolder>(
    location: string,
    create: (signal: AbortSignal) => Promise<Output>,
  ): Promise<Output> {
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    if (this.signal.aborted) controller.abort(this.signal.reason);
    this.stoppable.add(controller);
    const end = (): boolean => this.stoppable.delete(controller);
    const output = await create(controller.signal).catch((error: unknown) => {
      end();
      throw error;
    });
    const { commit, abort } = output;
    return Object.assign(output, {
      commit: (...rest: []) => this.commit(location, controller, () => commit.apply(output, rest)).finally(end),
      abort: () => abort.call(output).finally(end),
    });
  }

  /** Outputs that are open together are committed in turn. A stop must not come between two of them. */
  private async commit(location: string, own: AbortController, commit: () => Promise<void>): Promise<void> {
    const path = withoutCredentials(location);
    const report = (stage: CommitReport['stage']): void => commitReports.publish({ path, stage });
    for (const other of this.stoppable) if (other !== own) this.stoppable.delete(other);
    report('begun');
    try {
      await commit();
    } catch (error) {
      report('failed');
      throw error;
    }
    this.committed.add(path);
    this.explainStop();
    report('committed');
  }

  /** A call that has nothing left to do succeeds. Any other fails with the signal's reason, which says what stays. */
  private explainStop(): void {
    const { reason } = this.signal;
    if (!(reason instanceof QuernError) || this.committed.size === 0) return;
    const committed = [...this.committed];
    reason.hint = committedText(committed);
    reason.data = { ...reason.data, committed };
  }
}

const calls = new WeakMap<AbortSignal, Call>();

/** The file system that `open` gives, with writes that `signal` stops only while that leaves nothing half done. */
export function withCancellableWrites(open: (signal: AbortSignal) => FileSystem, signal: AbortSignal): FileSystem {
  const call = (): Call => {
    const known = calls.get(signal) ?? new Call(signal);
    calls.set(signal, known);
    return known;
  };
  return {
    ...open(signal),
    createFile: (path) => call().write(path, (own) => open(own).createFile(path)),
    createFolder: (path, mode) => call().write(path, (own) => open(own).createFolder(path, mode)),
  };
}
