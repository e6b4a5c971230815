import { randomUUID } from 'node:crypto';
import { QuernError } from '../../../planner/errors.js';
import type { FunctionTable } from '../function-table.js';
import { encodeValue } from '../values/encode.js';
import type { JobModule, JobReference, Outcome } from './reference.js';

/** Outcomes are sent with every task. */
const MAX_OUTCOME_BYTES = 4 * 1024 * 1024;

interface JobSettings {
  readonly functions: FunctionTable;
  readonly parallelism: number;
  readonly streams?: boolean;
}

/** The actions of a job so far. A replay is given their results, and so builds what the job built from them. */
export class Recording {
  private readonly id = randomUUID();
  private readonly outcomes: Outcome[] = [];
  private actions = 0;
  private bytes = 0;
  /** Why no replay can follow the job any further. */
  private obstacle?: string;

  constructor(private readonly module: JobModule) {
    if (/\.[cm]?tsx?$/.test(module.url) && !('typescript' in process.features && process.features.typescript)) {
      this.obstacle = 'worker threads cannot load TypeScript: compile the job first';
    }
  }

  /** Runs an action, with what a replay needs or else with the reason that there can be none. */
  async record<Result>(
    run: (job?: JobReference, caveat?: string) => Promise<Result>,
    { functions, parallelism, streams }: JobSettings,
  ): Promise<Result> {
    const action = this.actions++;
    if (this.obstacle) return run(undefined, `functions run on the calling thread, as ${this.obstacle}`);
    const { count, fingerprint } = functions;
    const job = {
      ...this.module,
      id: this.id,
      parallelism,
      action,
      outcomes: [...this.outcomes],
      functions: { count, fingerprint },
    };
    if (streams) this.obstacle = 'the job has read rows with for await, which workers cannot replay';
    try {
      const result = await run(job);
      this.addValue(action, result);
      return result;
    } catch (error) {
      const code = error instanceof QuernError ? error.code : 'USER_ERROR';
      this.outcomes.push({ action, error: { code, message: error instanceof Error ? error.message : String(error) } });
      throw error;
    }
  }

  private addValue(action: number, result: unknown): void {
    const isLong = [result].flat().some((part) => Array.isArray(part) && part.length > MAX_OUTCOME_BYTES / 8);
    const bytes = isLong ? undefined : encodeValue(result);
    this.bytes += bytes?.length ?? Number.POSITIVE_INFINITY;
    if (bytes && this.bytes <= MAX_OUTCOME_BYTES) this.outcomes.push({ action, value: bytes.toString('base64') });
    else this.obstacle = 'the job has collected more than 4 MB, which workers would need for their replay';
  }
}
