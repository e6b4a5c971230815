import type { Worker } from 'node:worker_threads';
import { QuernError } from '../../../planner/errors.js';
import { startWorker } from '../../contracts/programs.js';
import type { Heap } from '../../memory/heap.js';
import { condemn, newGuardWord } from './guard.js';
import { type Reply, type Request, unpackError, type WorkerData } from './messages.js';
import { CACHED_MODULES } from './modules.js';
import { MorselFailure } from './runner.js';
import type { Delivery, PipelineWork, Report, Task } from './task.js';

export type OnDelivery = (delivery: Delivery | Report) => void;

interface Pending {
  readonly resolve: () => void;
  readonly reject: (failure: MorselFailure) => void;
  readonly onDelivery: OnDelivery;
}

/** A worker thread, and the tasks that it has been given. */
export class PooledWorker {
  isAlive = true;
  private readonly worker: Worker;
  private readonly pending = new Map<number, Pending>();
  /** Mirrors the worker's cache of instances. */
  private readonly modules = new Set<number>();
  private readonly guardWord = newGuardWord();
  private nextId = 0;

  constructor(heap: Heap) {
    const workerData: WorkerData = { memory: heap.memory, guardWord: this.guardWord };
    this.worker = startWorker('worker', workerData);
    const { threadId } = this.worker;
    let cause: unknown;
    this.worker.on('message', (reply: Reply) => this.receive(reply));
    this.worker.on('error', (error) => {
      cause = error;
    });
    this.worker.on('exit', () => {
      heap.breakLock(threadId);
      this.settleAll(cause);
    });
    this.worker.unref();
  }

  get load(): number {
    return this.pending.size;
  }

  run(task: Task, thread: number, onDelivery: OnDelivery): Promise<void> {
    return new Promise((resolve, reject) => {
      const request: Request = { id: this.nextId++, task: this.withoutKnownModule(task), thread };
      this.worker.postMessage(request);
      if (task.work.kind === 'pipeline') this.noteModules(task.work);
      this.pending.set(request.id, { resolve, reject, onDelivery });
      this.worker.ref();
    });
  }

  /** Its tasks then count as done. */
  async end(): Promise<void> {
    this.isAlive = false;
    await this.worker.terminate();
  }

  /**
   * Ends the worker if guarded work has it now, and it has no task but the one, which must have been abandoned. The task
   * is done at once: the thread itself may need seconds to leave a function of JavaScript's.
   */
  endIfStuck(): void {
    if (this.load !== 1 || !condemn(this.guardWord)) return;
    void this.end();
    this.settleAll(undefined);
  }

  private withoutKnownModule(task: Task): Task {
    const { work } = task;
    return work.kind === 'pipeline' && this.modules.has(work.id)
      ? { ...task, work: { ...work, module: undefined } }
      : task;
  }

  private noteModules({ id, functionFeed }: PipelineWork): void {
    if (!this.modules.has(id) && this.modules.size >= CACHED_MODULES) this.modules.clear();
    this.modules.add(id);
    if (functionFeed && 'kind' in functionFeed.input) this.noteModules(functionFeed.input);
  }

  private receive(reply: Reply): void {
    const pending = this.pending.get(reply.id);
    if (reply.kind === 'delivery') {
      pending?.onDelivery(reply.delivery);
      return;
    }
    this.pending.delete(reply.id);
    if (this.pending.size === 0) this.worker.unref();
    if (reply.kind === 'done') pending?.resolve();
    else pending?.reject(new MorselFailure(reply.morsel, unpackError(reply.error)));
  }

  private settleAll(cause: unknown): void {
    const wasEnded = !this.isAlive;
    this.isAlive = false;
    const reason = cause instanceof Error ? `: ${cause.message}` : '';
    const error = new QuernError('INTERNAL', `a worker thread ended during the query${reason}`, { cause });
    for (const { resolve, reject } of this.pending.values()) {
      if (wasEnded) resolve();
      else reject(new MorselFailure(-1, error));
    }
    this.pending.clear();
  }
}
