import { checkpoint } from './meter.js';

const modules = new Map<string, WebAssembly.Module>();
const instances = new WeakMap<WebAssembly.Memory, Map<string, WebAssembly.Exports>>();

/** Each thread compiles a kernel once. */
export function instantiateKernel(binary: string, imports: WebAssembly.Imports): WebAssembly.Exports {
  const module = modules.get(binary) ?? new WebAssembly.Module(Buffer.from(binary, 'base64'));
  modules.set(binary, module);
  return new WebAssembly.Instance(module, imports).exports;
}

/** The functions of a fixed kernel from `compiled/`, working on `memory`. */
export function loadKernel(binary: string, memory: WebAssembly.Memory): WebAssembly.Exports {
  const loaded = instances.get(memory) ?? new Map<string, WebAssembly.Exports>();
  instances.set(memory, loaded);
  if (!loaded.has(binary)) loaded.set(binary, instantiateKernel(binary, { env: { memory }, meter: { checkpoint } }));
  return loaded.get(binary) as WebAssembly.Exports;
}
