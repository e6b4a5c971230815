import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';

function run(source: string) {
  return execFileSync(process.execPath, ['--input-type=module', '-e', source], { encoding: 'utf8' }).trim();
}

describe('the built package', () => {
  it('has one QuernError for import and require', () => {
    const output = run(`
      import { createRequire } from 'node:module';
      import { Quern } from 'quern';
      const { QuernError } = createRequire(import.meta.url)('quern');
      const db = await Quern.open();
      console.log(await db.query('SELECT nope').catch((error) => error instanceof QuernError));`);
    expect(output).toBe('true');
  });

  it('reads none of the heavy parts for a plain query', () => {
    const output = run(`
      import fs from 'node:fs';
      const [read, paths] = [fs.readFileSync, []];
      fs.readFileSync = (path, ...rest) => (paths.push(path), read(path, ...rest));
      process.argv = ['node', 'quern', 'query', 'SELECT 1'];
      process.on('exit', () => console.log(JSON.stringify(paths)));
      await import('./dist/cli.cjs');`);
    const files = JSON.parse(output.split('\n').at(-1)).filter((path) => /code.[\w-]+\.cjs$/.test(path));
    const sources = files.flatMap((file) => readFileSync(file, 'utf8').match(/(?<=\/\/! )src\/.*\.ts$/gm) ?? []);
    expect(sources).toContain('src/engine/engine.ts');
    const heavy = /^src\/(dataset|examples|cluster|connectors\/\w+|filesystems\/\w+|cli\/\w+)\//;
    expect(sources.filter((source) => heavy.test(source))).toEqual([]);
  });

  it('lets the process end without close, after its workers have run', () => {
    const output = run(`
      import { Quern } from 'quern';
      const db = await Quern.open({ threads: 2 });
      await db.registerTpch(0.1);
      console.log((await db.query('SELECT count(*) AS n FROM lineitem', [], { timeout: '1h' })).rows()[0].n);`);
    expect(output).toBe('600572');
  });
});
