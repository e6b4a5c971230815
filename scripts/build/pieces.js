// Splits the sources into pieces at every `import()`, and makes each piece a function that the loader can call.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const pieceName = (path) => basename(path, '.js');

const SMALL_IMPORT_BYTES = 400_000;

const IMPORT = /^import (?:(\w+|\$\w*)(?:, | from ))?(?:(\{[^}]*\}|\* as [\w$]+) from )?"([^"\n]+)";\n/gm;
const EXPORT_LIST = /^export \{([^}]*)\};\n/m;
const EXPORT_DEFAULT = /^export default (require_[\w$]+\(\));\n/m;
/** How esbuild spells `import(` for a target that lacks it. Unlike the keyword, this is never a method or in a string. */
const DYNAMIC_IMPORT = /(?<=\.then\(\(\) => )__toESM\(__require\((?:"\.\/([^"\n]+)\.js")?/g;

function bindImport([, defaultName, others, path]) {
  const module = `require(${JSON.stringify(path.startsWith('./') ? pieceName(path) : path)})`;
  const patterns = [defaultName, others?.replace('* as ', '').replaceAll(' as ', ': ')].filter(Boolean);
  return patterns.length > 0 ? patterns.map((pattern) => `const ${pattern} = ${module};\n`).join('') : `${module};\n`;
}

/**
 * Imports become constants, so a call into another piece costs what a call within one does. That is sound because
 * esbuild makes no cycles of pieces, and `checkBindings` allows no export that changes.
 */
function asFunction(text, { imports }) {
  const paths = new Set(imports.filter(({ kind }) => kind === 'import-statement').map(({ path }) => pieceName(path)));
  // Such a module is run, and its exports set, only when it is first required.
  if (/\b__esm\(/.test(text)) throw new Error('an ES module is loaded by require(): use import');
  const bindings = [];
  let exported = '';
  const body = text
    .replace(IMPORT, (...match) => {
      if (!paths.has(pieceName(match[3]))) return match[0];
      bindings.push(bindImport(match));
      return '';
    })
    .replace(EXPORT_LIST, (_, list) => {
      exported = list.replace(/([\w$]+) as ([\w$]+)/g, '$2: $1');
      return '';
    })
    .replace(EXPORT_DEFAULT, (_, value) => {
      exported = `...${value}, default: ${value}`;
      return '';
    })
    // A script that node:vm compiled cannot use `import()`.
    .replace(DYNAMIC_IMPORT, (_, piece) => `Promise.resolve(__loader.import(${piece ? JSON.stringify(piece) : ''}`);
  return `function (require, __loader) {\n"use strict";\n${bindings.join('')}${body}return {${exported}};\n}`;
}

function checkBindings(root, inputs) {
  for (const path of inputs.filter((input) => !input.includes('node_modules/'))) {
    if (/^export (let|var) /m.test(readFileSync(join(root, path), 'utf8'))) {
      throw new Error(`${path} exports a variable, whose changes other pieces would not see: export a function`);
    }
  }
}

/** seek-bzip calls `new Buffer`, for which Node prints a warning unless the caller lies in node_modules. */
const replaceBufferConstructor = {
  name: 'replace-buffer-constructor',
  setup: (bundler) =>
    bundler.onLoad({ filter: /seek-bzip.lib.\w+\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('new Buffer(', 'Buffer.alloc('),
    })),
};

/** The pieces that a program reads before it runs. */
function staticClosure(outputs, path, found = new Set()) {
  found.add(path);
  for (const { path: next, kind, external } of outputs[path].imports) {
    if (kind === 'import-statement' && !external && !found.has(next)) staticClosure(outputs, next, found);
  }
  return found;
}

/** The pieces behind a program's own `import()`s, such as a worker's readers, but for imports that bring in most code. */
function firstImports(outputs, closure) {
  const bytesOf = (keys) => [...keys].reduce((sum, key) => sum + outputs[key].bytes, 0);
  const closures = [...closure]
    .flatMap((key) => outputs[key].imports)
    .filter(({ kind, external }) => kind === 'require-call' && !external)
    .map(({ path }) => staticClosure(outputs, path));
  return new Set(closures.filter((keys) => bytesOf(keys) < SMALL_IMPORT_BYTES).flatMap((keys) => [...keys]));
}

/** The modules of apache-arrow that are imported, and the pieces that cannot start without one. */
function arrowImports(outputs) {
  const importsOf = (key) => outputs[key].imports.filter(({ path }) => path.startsWith('apache-arrow'));
  const isStatic = (key) => importsOf(key).some(({ kind }) => kind === 'import-statement');
  const keys = Object.keys(outputs);
  return {
    arrowPaths: [...new Set(keys.flatMap(importsOf).map(({ path }) => path))],
    arrowUsers: keys.filter((key) => [...staticClosure(outputs, key)].some(isStatic)).map(pieceName),
  };
}

/** Such as `formats-parquet` or `fast-csv`: where most of a piece's code is from. */
function topicOf({ inputs, entryPoint }) {
  const [[largest] = [entryPoint ?? 'shared']] = Object.entries(inputs).sort(
    ([, left], [, right]) => right.bytesInOutput - left.bytesInOutput,
  );
  // A library's Wasm is large, and would slow the loading of the kernels that it lies beside.
  const library = /(?:.*node_modules\/@?|compiled\/(?=\w+-(?:de|en)coder))([^/.]+)/.exec(largest)?.[1];
  return (
    library ??
    (largest
      .replace(/^src\//, '')
      .split('/')
      .slice(0, -1)
      .slice(0, 2)
      .join('-') ||
      'shared')
  );
}

/**
 * Gives each piece's name, function and file, and the source files. Reading a file has a fixed cost, so pieces that
 * the same of the `hurried` programs start with share one, and so do the other pieces of one topic. Those that
 * one program starts with and another imports later are apart, so that the second need not read all of the first.
 */
export async function splitIntoPieces({ root, programs, hurried, external, version }) {
  const { metafile, outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: programs,
    outdir: 'pieces',
    write: false,
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    supported: { 'dynamic-import': false },
    external,
    define: { 'import.meta.url': '__loader.url', 'process.env.QUERN_VERSION': JSON.stringify(version) },
    plugins: [replaceBufferConstructor],
    legalComments: 'none',
    metafile: true,
    logLevel: 'warning',
  });
  const inputs = Object.keys(metafile.inputs);
  checkBindings(root, inputs);
  const closures = hurried.map((name) => staticClosure(metafile.outputs, `pieces/${name}.js`));
  const soon = closures.map((closure) => firstImports(metafile.outputs, closure));
  const pieces = outputFiles.map(({ path, text }) => {
    const key = `pieces/${basename(path)}`;
    const output = metafile.outputs[key];
    const starters = hurried.filter((_, index) => closures[index].has(key));
    const isBorrowed = hurried.some((_, index) => soon[index].has(key) && !closures[index].has(key));
    const file =
      starters.length > 0 ? ['start', ...starters, ...(isBorrowed ? ['lent'] : [])].join('-') : topicOf(output);
    return { name: pieceName(path), file, source: asFunction(text, output) };
  });
  return { pieces, inputs, ...arrowImports(metafile.outputs) };
}
