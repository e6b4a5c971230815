import { internalError, QuernError } from '../../../planner/errors.js';
import type { Extensions } from '../../contracts/extensions.js';
import type { Heap } from '../../memory/heap.js';
import { loadKernel } from '../../wasm/kernel.js';
import type { Failure } from '../codegen/program.js';
import type { FunctionRegistry } from '../functions/registry.js';
import { withSpilling } from '../spill/extensions.js';
import type { Guard } from './guard.js';
import { importsFor } from './imports.js';
import { KERNELS } from './kernels.js';
import { CACHED_MODULES } from './modules.js';
import { Morsels } from './morsels.js';
import { runPipeline } from './run-pipeline.js';
import { STATE } from './state.js';
import type { CompiledModule, KernelWork, Outlet, Task } from './task.js';
import { isTurnOver, nextTurn } from './turns.js';

export type Routines = Readonly<Record<string, (state: number, argument: number) => number>>;

/** Runs tasks on one thread: a worker, or for small work the caller's. Several may be under way at once. */
export class Runner {
  /** The host calls of the code that is running now. */
  hostCalls: readonly (() => void)[] = [];
  readonly extensions: Extensions;
  private readonly instances = new Map<number, Routines>();
  private readonly imports: WebAssembly.Imports;

  constructor(
    readonly heap: Heap,
    extensions: Extensions,
    readonly functions: () => FunctionRegistry | Promise<FunctionRegistry>,
    /** Only a worker has one. */
    readonly guard?: Guard,
  ) {
    this.extensions = withSpilling(extensions);
    this.imports = importsFor(heap, (index) => this.hostCalls[index]());
  }

  /** Takes morsels until there are none left. It rejects with a MorselFailure. */
  async run(task: Task, thread: number, outlet: Outlet): Promise<void> {
    const morsels = new Morsels(this.heap, task);
    try {
      if (task.work.kind === 'kernel') await this.runKernel(task.work, morsels);
      else await runPipeline({ runner: this, task, work: task.work, thread, morsels, outlet });
    } catch (error) {
      morsels.startNoMore();
      throw new MorselFailure(morsels.current, error);
    }
  }

  /** The cache forgets everything at once when it is full, so that the pool can tell what a worker has. */
  instantiate({ id, module }: CompiledModule): Routines {
    let routines = this.instances.get(id);
    if (!routines) {
      if (!module) throw internalError(`module ${id} was not sent`);
      if (this.instances.size >= CACHED_MODULES) this.instances.clear();
      routines = new WebAssembly.Instance(module, this.imports).exports as Routines;
      this.instances.set(id, routines);
    }
    return routines;
  }

  /** Turns a deliberate trap into the error that the code meant. */
  explain(error: unknown, state: number, failures: readonly Failure[]): unknown {
    if (!(error instanceof WebAssembly.RuntimeError)) return error;
    const failure = failures[this.heap.u32[(state + STATE.failure) >>> 2] - 1];
    if (!failure) return new QuernError('INTERNAL', `internal error: ${error.message}`, { cause: error });
    return new QuernError(failure.code, failure.message, { hint: failure.hint, span: failure.span });
  }

  private async runKernel({ kernel, name, args }: KernelWork, morsels: Morsels): Promise<void> {
    const call = loadKernel(KERNELS[kernel], this.heap.memory)[name] as (...args: KernelWork['args']) => void;
    while (morsels.take()) {
      call(...args, morsels.current);
      if (isTurnOver()) await nextTurn();
    }
  }
}

/** An error, and the morsel that raised it. Of several, the first morsel's is reported, as one thread would. */
export class MorselFailure {
  constructor(
    readonly morsel: number,
    readonly error: unknown,
  ) {}
}
