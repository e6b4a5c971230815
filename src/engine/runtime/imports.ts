import type { Heap } from '../../memory/heap.js';
import { HOST, type HostKernel, binary as hostBinary } from '../../wasm/compiled/host.js';
import { instantiateKernel, loadKernel } from '../../wasm/kernel.js';
import { refill } from './bump.js';
import { addGroupPage, makeRoomForGroups } from './group-tables.js';
import { KERNELS, type KernelName } from './kernels.js';
import { appendRows, closeRun, openRun } from './row-runs.js';

export type ImportedModule = KernelName | 'host' | 'Math' | 'Date';

/** Generated code finds these in a table, in this order. */
export const HOST_FUNCTIONS: readonly string[] = Object.keys(HOST);

/** The JavaScript that generated code calls. Wasm passes addresses as signed numbers. */
function hostFunctions(heap: Heap, invoke: (index: number) => void): HostKernel {
  return {
    invoke,
    allocateZeroed: (owner, bytes) => heap.allocateZeroed(owner, bytes >>> 0),
    refill: (bump, bytes) => refill(heap, bump >>> 0, bytes >>> 0),
    appendRows: (list, count, width, morsel) => appendRows(heap, list >>> 0, count, width, morsel),
    openRun: (list, bytes) => openRun(heap, list >>> 0, bytes),
    closeRun: (list, count, width, morsel) => closeRun(heap, list >>> 0, count, width, morsel),
    makeRoomForGroups: (table) => makeRoomForGroups(heap, table >>> 0),
    addGroupPage: (table, partition, width) => addGroupPage(heap, table >>> 0, partition >>> 0, width),
  };
}

/** What one thread instantiates generated modules with. A kernel is loaded when a module first names it. */
export function importsFor(heap: Heap, invoke: (index: number) => void): WebAssembly.Imports {
  const { memory } = heap;
  let host: WebAssembly.Exports | undefined;
  const env = {
    memory,
    // A table keeps alive every instance that imports it, so each gets its own.
    get table() {
      host ??= instantiateKernel(hostBinary, { env: { memory }, host: { ...hostFunctions(heap, invoke) } });
      const table = new WebAssembly.Table({ element: 'anyfunc', initial: HOST_FUNCTIONS.length });
      for (const [slot, name] of HOST_FUNCTIONS.entries()) table.set(slot, host[name]);
      return table;
    },
  };
  const imports: WebAssembly.Imports = { env };
  Object.assign(imports, { Math, Date });
  for (const [name, binary] of Object.entries(KERNELS)) {
    Object.defineProperty(imports, name, { get: () => loadKernel(binary, memory) });
  }
  return imports;
}
