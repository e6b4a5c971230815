// Builds `quern/kysely` once for each module system, because it must extend the classes of the Kysely that its user loads.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Gives the files that it read. */
export async function writeDialect(root, dist) {
  const { build } = await import('esbuild');
  const common = { absWorkingDir: root, entryPoints: ['src/kysely/index.ts'], bundle: true, external: ['kysely'] };
  const settings = { ...common, platform: 'node', target: 'node20', metafile: true };
  await build({ ...settings, format: 'cjs', outfile: join(dist, 'kysely.cjs') });
  const { metafile } = await build({ ...settings, format: 'esm', outfile: join(dist, 'kysely.js') });
  return Object.keys(metafile.inputs);
}

/** `declarations` is where tsc has written those of all sources. */
export function writeDialectTypes(declarations, dist) {
  const text = readFileSync(join(declarations, 'src/kysely/index.d.ts'), 'utf8');
  for (const name of ['kysely.d.ts', 'kysely.d.cts']) {
    writeFileSync(join(dist, name), text.replace("'../index.js'", "'./types/src/index.js'"));
  }
}
