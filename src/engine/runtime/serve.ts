import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { Extensions } from '../../contracts/extensions.js';
import { Heap } from '../../memory/heap.js';
import type { FunctionRegistry } from '../functions/registry.js';
import { workerGuard } from './guard.js';
import { packError, type Reply, type Request, type WorkerData } from './messages.js';
import { type MorselFailure, Runner } from './runner.js';
import { CONTROL, type Outlet } from './task.js';

/** A waiting thread looks at its task's flags this often. */
const WAIT_MILLISECONDS = 20;

interface AsyncAtomics {
  waitAsync(words: Int32Array, index: number, value: number, timeout: number): { readonly value: unknown };
}

/** Makes this worker thread run the tasks that its pool sends. */
export function serveTasks(extensions: Extensions): void {
  const port = parentPort as MessagePort;
  const { memory, guardWord } = workerData as WorkerData;
  const heap = new Heap(memory);
  let functions: Promise<FunctionRegistry> | undefined;
  const loadFunctions = (): Promise<FunctionRegistry> => {
    functions ??= import('../functions/registry.js').then((module) => new module.FunctionRegistry());
    return functions;
  };
  const runner = new Runner(heap, extensions, loadFunctions, workerGuard(guardWord));
  const reply = (message: Reply, transfer?: readonly ArrayBuffer[]): void => port.postMessage(message, transfer);

  port.on('message', ({ id, task, thread }: Request) => {
    const unwritten = (task.control >>> 2) + CONTROL.unwrittenParts + thread;
    const outlet: Outlet = {
      deliver: (delivery, transfer) => reply({ id, kind: 'delivery', delivery }, transfer),
      written: async () =>
        (Atomics as unknown as AsyncAtomics).waitAsync(heap.i32, unwritten, heap.i32[unwritten], WAIT_MILLISECONDS)
          .value,
    };
    runner.run(task, thread, outlet).then(
      () => reply({ id, kind: 'done' }),
      ({ morsel, error }: MorselFailure) => reply({ id, kind: 'failed', morsel, error: packError(error) }),
    );
  });
}
