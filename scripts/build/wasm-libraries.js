// Takes the Wasm of libraries out of their packages. Their own JavaScript is not bundled: it ignores error codes,
// starts only asynchronously, or reads a file that lies beside it.
import { readFileSync } from 'node:fs';

const read = (name, path) => readFileSync(new URL(`../../node_modules/${name}/${path}`, import.meta.url));

function matches(text, pattern) {
  const found = [...text.matchAll(pattern)];
  if (found.length === 0) throw new Error(`a library's layout has changed: nothing matches ${pattern}`);
  return found;
}

/** The module is in the script, in base64. */
const embedded = (path) => (name) => ({ binary: matches(`${read(name, path)}`, /AGFzbQ[\w+/=]+/g)[0][0] });

/** The module is beside the script, which knows the one-letter names of its imports and exports. */
const minified = (stem) => (name) => {
  const script = `${read(name, `${stem}.js`)}`;
  const exported = matches(script, /(\w+)(?:'\])? =\s+wasmExports\['(\w)'\]/g).map(([, full, short]) => [full, short]);
  const imported = matches(script, /^ +(\w): (_\w+),$/gm).map(([, short, full]) => [full, short]);
  const names = [...exported, ...imported].map(([full, short]) => [full.replace(/^_+/, ''), short]);
  return { binary: read(name, `${stem}.wasm`).toString('base64'), names: Object.fromEntries(names) };
};

/** By the name of its file in `src/wasm/compiled/`. */
const LIBRARIES = {
  'zstd-decoder': ['zstddec', embedded('dist/zstddec-stream.mjs')],
  'zstd-encoder': ['@bokuweb/zstd-wasm', minified('dist/esm/zstd')],
  'xz-decoder': ['xz-decompress', embedded('dist/package/xz-decompress.js')],
};

export const libraryFolders = Object.values(LIBRARIES).map(([name]) => `node_modules/${name}`);

/** The name and text of a TypeScript module for each library. */
export function libraryModules() {
  return Object.entries(LIBRARIES).map(([file, [name, extract]]) => {
    const { binary, names } = extract(name);
    const table = names ? `export const names = ${JSON.stringify(names)} as const;\n` : '';
    return [`${file}.ts`, `${table}export const binary: string = '${binary}';\n`];
  });
}
