// Lays out dist/. docs/packaging.md describes its files.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { deflateRawSync } from 'node:zlib';
import { transformSync } from 'esbuild';
import createLoader from './loader.cjs';

const require = createRequire(import.meta.url);

/** Bytecode is twice the size of its source. It gains little for code that waits on a network, or is mostly data. */
const WITHOUT_BYTECODE = /^(?:cluster|connectors|filesystems-(?!commit)|zip$)|proxy|agent|coder$/;

function loaderModule(homes, { arrowPaths, arrowUsers }) {
  return `module.exports = (${createLoader})({
  homes: ${JSON.stringify(homes)},
  // A bundler gives this code a stand-in for \`module\`, which has no file name.
  folder: module.filename?.endsWith('loader.cjs') ? __dirname : undefined,
  origin: typeof __filename === 'string' ? __filename : undefined,
  readArchive: () => require('./archive.json'),
  arrow: {
${arrowPaths.map((path) => `    '${path}': () => import('${path}'),\n`).join('')}  },
  arrowUsers: ${JSON.stringify(arrowUsers)},
  hostRequire: (name) => require(name),
  hostImport: (name) => import(/* webpackIgnore: true */ name),
});
`;
}

function bytecodeOf(source, filename) {
  // V8 otherwise compiles a function only when it is first called. The flag must be back before the bytecode is taken.
  setFlagsFromString('--no-lazy');
  const script = new Script(source, { filename });
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** Names stay, for stack traces, and so does each source's path. Lines stay short, because Node prints the one that an uncaught error came from. */
function withoutSpaces(source) {
  const marked = source.replace(/^\/\/ (src\/.*\.ts)$/gm, '//! $1');
  return transformSync(marked, { minifyWhitespace: true, legalComments: 'inline', lineLimit: 120, target: 'node20' })
    .code;
}

function joinPieces(pieces) {
  const files = new Map();
  for (const { name, file, source } of pieces) {
    files.set(file, `${files.get(file) ?? ''}${JSON.stringify(name)}: ${source},\n`);
  }
  return [...files].map(([file, members]) => [file, withoutSpaces(`({\n${members}})\n`)]);
}

export function writeDist(dist, programs, { pieces, ...arrow }) {
  rmSync(dist, { recursive: true, force: true });
  mkdirSync(join(dist, 'code'), { recursive: true });
  const homes = Object.fromEntries(pieces.map(({ name, file }) => [name, file]));
  writeFileSync(join(dist, 'loader.cjs'), loaderModule(homes, arrow));
  const loader = require(join(dist, 'loader.cjs'));

  const files = joinPieces(pieces);
  for (const [file, source] of files) {
    writeFileSync(join(dist, 'code', `${file}.cjs`), source);
    if (WITHOUT_BYTECODE.test(file)) continue;
    const bytecode = bytecodeOf(source, `quern/${file}.cjs`);
    writeFileSync(
      loader.bytecodePath(file),
      loader.isDeflated(file) ? deflateRawSync(bytecode, { level: 4 }) : bytecode,
    );
  }
  const archive = [...files, ['.loader', `${createLoader}`]].map(([name, text]) => [
    name,
    deflateRawSync(text, { level: 6 }).toString('base64'),
  ]);
  writeFileSync(join(dist, 'archive.json'), JSON.stringify(Object.fromEntries(archive)));

  for (const name of Object.keys(programs)) {
    const program = `require('./loader.cjs').load('${name}');\n`;
    if (name === 'cli') writeFileSync(join(dist, 'cli.cjs'), `#!/usr/bin/env node\n${program}`, { mode: 0o755 });
    else writeFileSync(join(dist, `${name}.cjs`), `module.exports = ${program}`);
  }
  // `import` gets what `require` does, so that a program that does both has one QuernError class.
  const names = Object.keys(loader.load('index')).join(', ');
  writeFileSync(join(dist, 'index.js'), `import quern from './index.cjs';\n\nexport const { ${names} } = quern;\n`);
}
