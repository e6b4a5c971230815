// Reads the signatures that a kernel exports, and writes the TypeScript through which everything else calls it.
import { readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const FUNCTION = /(^\/\*\*(?:(?!\*\/)[\s\S])*\*\/\n)?^export (?:declare )?function (\w+)\(([^)]*)\): (\w+)/gm;
const EXPORT_LIST = /^export \{([^}]*)\} from '([^']+)';/gm;

/** For each type of AssemblyScript: its `ParameterType`, and its type in JavaScript. */
const TYPES = new Map([
  ...['u8', 'i32', 'u32', 'usize'].map((type) => [type, { wasm: 'i32', script: 'number' }]),
  ...['i64', 'u64'].map((type) => [type, { wasm: 'i64', script: 'bigint' }]),
  ['f64', { wasm: 'f64', script: 'number' }],
  ['bool', { wasm: 'bool', script: 'boolean' }],
]);

const splitList = (list) => list.split(',').flatMap((item) => item.trim() || []);

function exportedFunctions(file) {
  const text = readFileSync(file, 'utf8');
  const own = [...text.matchAll(FUNCTION)].map(([, comment = '', name, parameters, result]) => ({
    comment,
    name,
    parameters: splitList(parameters).map((parameter) => parameter.split(': ')),
    result,
  }));
  const others = [...text.matchAll(EXPORT_LIST)].flatMap(([, list, path]) => {
    const functions = exportedFunctions(join(dirname(file), `${path}.ts`));
    return splitList(list).map((item) => {
      const [original, name = original] = item.split(' as ');
      const found = functions.find((candidate) => candidate.name === original);
      if (!found) throw new Error(`${file}: ${path} exports no function ${original} whose types are all written out`);
      return { ...found, name };
    });
  });
  return [...own, ...others];
}

function describe(kernel, { comment, name, parameters, result }) {
  const typeOf = (type) => {
    if (!TYPES.has(type)) throw new Error(`${kernel}.${name} has the type ${type}, which a kernel cannot export`);
    return TYPES.get(type);
  };
  const list = (spell) => parameters.map(([parameter, type]) => `${parameter}: ${spell(typeOf(type))}`).join(', ');
  // JavaScript may pass a boolean to Wasm, but gets a number back.
  const returned = result === 'void' ? undefined : typeOf(result === 'bool' ? 'i32' : result);
  const wasmResult = returned ? `'${returned.wasm}'` : 'undefined';
  const stubType = `Stub<'${kernel}', [${list(({ wasm }) => `'${wasm}'`)}], ${wasmResult}>`;
  return {
    method: `${comment}${name}(${list(({ script }) => script)}): ${returned?.script ?? 'void'};\n`,
    stub: `${comment}${name}: { module: '${kernel}', name: '${name}', result: ${wasmResult} } as ${stubType},\n`,
  };
}

/** The module of the kernel `sort.ts` exports `binary`, `SortKernel`, `sortKernel(heap)` and the stubs `SORT`. */
export function kernelModule(file, binary) {
  const kernel = basename(file, '.ts');
  const type = `${kernel[0].toUpperCase()}${kernel.slice(1)}Kernel`;
  const functions = exportedFunctions(file).map((signature) => describe(kernel, signature));
  return `import { loadKernel } from '../kernel.js';
import type { Stub } from '../stub.js';

export interface ${type} {
${functions.map(({ method }) => method).join('')}}

export function ${kernel}Kernel({ memory }: { readonly memory: WebAssembly.Memory }): ${type} {
  return loadKernel(binary, memory) as unknown as ${type};
}

export const ${kernel.toUpperCase()} = {
${functions.map(({ stub }) => stub).join('')}} as const;

export const binary: string = '${binary}';
`;
}
