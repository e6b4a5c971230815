// Writes the declarations that the public API reaches to dist/types.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { writeDialectTypes } from './kysely.js';

const require = createRequire(import.meta.url);
const ENTRY = join('src', 'index.d.ts');

function reachable(folder, file, found = new Map()) {
  if (found.has(file)) return found;
  const text = readFileSync(join(folder, file), 'utf8');
  found.set(file, text);
  for (const [, stem] of text.matchAll(/(?:from |import ?\(?)['"](\.[^'"]+)\.js['"]/g)) {
    reachable(folder, join(dirname(file), `${stem}.d.ts`), found);
  }
  return found;
}

export function writeTypes(root, dist) {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin', 'tsc');
  const all = mkdtempSync(join(tmpdir(), 'quern-types-'));
  const types = join(dist, 'types');
  try {
    const flags = ['--declaration', '--emitDeclarationOnly', '--outDir', all];
    execFileSync(process.execPath, [tsc, ...flags], { cwd: root, stdio: 'inherit' });
    rmSync(types, { recursive: true, force: true });
    writeDialectTypes(all, dist);
    for (const [file, text] of reachable(all, ENTRY)) {
      mkdirSync(dirname(join(types, file)), { recursive: true });
      // A consumer's own `types` and `lib` may name neither Node nor `await using`.
      const references = '/// <reference types="node" />\n/// <reference lib="esnext.disposable" />\n';
      // Only the DOM library declares `WebAssembly`, whose objects are the engine's own business.
      const portable = text.replace(/\bWebAssembly\.[A-Z]\w*/g, 'object');
      writeFileSync(join(types, file), file === ENTRY ? `${references}${portable}` : portable);
    }
  } finally {
    rmSync(all, { recursive: true, force: true });
  }
  // The declarations are CommonJS, as the code is, so both module systems see one set of classes.
  writeFileSync(join(types, 'package.json'), '{ "type": "commonjs" }\n');
  writeFileSync(join(dist, 'index.d.ts'), "export * from './types/src/index.js';\n");
  writeFileSync(join(dist, 'index.d.cts'), "export * from './types/src/index.js';\n");
}
