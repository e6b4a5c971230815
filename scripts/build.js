// Builds dist/, unless no source has changed. `--types` adds the type declarations.
import './build/kernels.js';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isUpToDate, writeStamp } from './build/stamp.js';
import { libraryFolders } from './build/wasm-libraries.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');

/** Each becomes dist/NAME.cjs, and is known to src/contracts/programs.ts by that name. */
const programs = {
  index: 'src/index.ts',
  cli: 'src/cli/main.ts',
  worker: 'src/worker.ts',
  'cluster-task': 'src/cluster-task.ts',
  'tpch-worker': 'tpch/files/worker.ts',
};

async function buildCode() {
  const started = Date.now();
  const { splitIntoPieces } = await import('./build/pieces.js');
  const { writeDist } = await import('./build/dist.js');
  const { bundledLicences } = await import('./build/licences.js');
  const { version, peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  // Every other library is bundled. Arrow's classes must be the user's own.
  const external = ['apache-arrow', ...Object.keys(peerDependencies)];
  const { inputs, ...split } = await splitIntoPieces({ root, programs, hurried: ['cli', 'worker'], external, version });
  writeDist(dist, programs, split);
  inputs.push(...(await (await import('./build/kysely.js')).writeDialect(root, dist)));
  writeFileSync(join(dist, 'THIRD-PARTY-LICENSES'), bundledLicences(root, [...inputs, ...libraryFolders]));
  const scripts = readdirSync(join(root, 'scripts/build')).map((name) => `scripts/build/${name}`);
  writeStamp(root, [...inputs, ...scripts, 'scripts/build.js', 'package.json', 'tsconfig.json'], started);
}

if (!isUpToDate(root)) await buildCode();
if (process.argv.includes('--types')) (await import('./build/types.js')).writeTypes(root, dist);
