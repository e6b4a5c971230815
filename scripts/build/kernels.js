// Compiles each AssemblyScript entry `src/wasm/kernels/NAME.ts` to `src/wasm/compiled/NAME.ts`: a base64 string
// with its typed stubs. Files in subfolders of `kernels/` are parts that the entries import. The Wasm of
// libraries goes to the same folder.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { kernelModule } from './kernel-stubs.js';
import { libraryModules } from './wasm-libraries.js';

const sourceFolder = fileURLToPath(new URL('../../src/wasm/kernels', import.meta.url));
const outputFolder = fileURLToPath(new URL('../../src/wasm/compiled', import.meta.url));
// Kernels by the hash of their sources, so that switching branches compiles none twice.
const cacheFolder = fileURLToPath(new URL('../../node_modules/.cache/quern-kernels', import.meta.url));
const flags = [
  ['-O3', '--noAssert', '--runtime', 'stub', '--use', 'abort='],
  ['--enable', 'simd,threads', '--importMemory', '--noExportMemory', '--sharedMemory'],
  ['--initialMemory', '1', '--maximumMemory', '65536'],
].flat();

function hashWithImports(file, hash, seen = new Set()) {
  if (seen.has(file)) return hash;
  seen.add(file);
  const text = readFileSync(file, 'utf8');
  hash.update(text);
  for (const [, path] of text.matchAll(/from '(\.[^']+)'/g)) {
    hashWithImports(join(dirname(file), `${path}.ts`), hash, seen);
  }
  return hash;
}

async function compile(file) {
  const { default: asc } = await import('assemblyscript/asc');
  const outputs = new Map();
  const { error, stderr } = await asc.main([file, ...flags, '-o', 'out.wasm', '-t', 'out.wat'], {
    writeFile: (name, contents) => void outputs.set(name, contents),
  });
  if (error) throw new Error(`${file}: ${error.message}\n${stderr}`);
  // Every thread instantiates the kernels over one memory, so static data would be overwritten and shared.
  if (/^\s*\(data /m.test(outputs.get('out.wat'))) {
    throw new Error(`${file} has a data segment: pass tables and scratch space by pointer`);
  }
  return Buffer.from(outputs.get('out.wasm')).toString('base64');
}

async function compileOnce(file, hash) {
  const cached = join(cacheFolder, hash);
  if (!existsSync(cached)) {
    mkdirSync(cacheFolder, { recursive: true });
    writeFileSync(`${cached}.${process.pid}`, await compile(file));
    renameSync(`${cached}.${process.pid}`, cached);
  }
  return readFileSync(cached, 'utf8');
}

function writeIfChanged(name, text) {
  const output = join(outputFolder, name);
  if (!existsSync(output) || readFileSync(output, 'utf8') !== text) writeFileSync(output, text);
}

mkdirSync(outputFolder, { recursive: true });
const entries = existsSync(sourceFolder) ? readdirSync(sourceFolder).filter((name) => name.endsWith('.ts')) : [];
for (const name of entries) {
  const file = join(sourceFolder, name);
  const hash = hashWithImports(file, createHash('sha256').update(flags.join(' '))).digest('hex');
  writeIfChanged(name, kernelModule(file, await compileOnce(file, hash)));
}
for (const [name, text] of libraryModules()) writeIfChanged(name, text);
