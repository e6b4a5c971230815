import { cpSync, lstatSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startMongo } from '../services/servers/mongodb.js';
import { condaPackage } from '../support/programs.js';
import { stopServers } from '../support/servers.js';
import { emptyFolder, projectWith, QUERY, query10Check, run, SCALE } from './projects.js';

const CLI = 'node_modules/quern/dist/cli.cjs';
const { peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

let tarball: string;
let project: string;
let installed: string[];
let query: string;
let check: (csv: string) => void;

beforeAll(async () => {
  const packed = emptyFolder();
  await run('.', 'npm', 'pack', '--pack-destination', packed);
  tarball = join(packed, readdirSync(packed)[0]);
  project = await projectWith(tarball);
  const modules = join(project, 'node_modules');
  installed = readdirSync(modules, { recursive: true, encoding: 'utf8' }).map((path) => join(modules, path));
  cpSync('test/package/consumer', project, { recursive: true });
  query = ` ${readFileSync(join(project, QUERY), 'utf8')}`;
  check = await query10Check(project);
});

describe('the installed package', () => {
  it('takes at most 30 MB with its dependencies', () => {
    const states = installed.map((path) => lstatSync(path));
    const bytes = states.reduce((total, { size }) => total + size, 0);
    const onDisk = states.reduce((total, { blocks }) => total + blocks * 512, 0);
    process.stderr.write(
      `installed: ${bytes} bytes, ${onDisk} on disk, from a tarball of ${lstatSync(tarball).size}\n`,
    );
    expect(Math.max(bytes, onDisk)).toBeLessThanOrEqual(30e6);
  });

  it('has no native code and no install script', () => {
    const files = installed.filter((path) => lstatSync(path).isFile());
    const isExecutable = (path) => /^(7f454c46|cffaedfe|cafebabe|4d5a)/.test(readFileSync(path).toString('hex', 0, 4));
    expect(files.filter((path) => /\.(node|gyp)$/.test(path) || isExecutable(path))).toEqual([]);
    const manifests = files.filter((path) => path.endsWith('package.json'));
    const scripts = manifests.flatMap((path) => Object.keys(JSON.parse(readFileSync(path, 'utf8')).scripts ?? {}));
    expect(scripts).toContain('build');
    expect(scripts.filter((name) => /^(pre|post)?install$/.test(name))).toEqual([]);
  });

  it('brings none of the optional packages', () => {
    const paths = Object.keys(peerDependencies).map((name) => join(project, 'node_modules', name));
    expect(paths.filter((path) => installed.includes(path))).toEqual([]);
  });

  it.each([
    [{ module: 'nodenext', moduleResolution: 'nodenext' }, ['typed.mts', 'typed.cts']],
    [{ module: 'node16', moduleResolution: 'node16' }, ['typed.cts']],
    [{ module: 'preserve', moduleResolution: 'bundler' }, ['typed.ts']],
    [{ module: 'nodenext', lib: ['ES2022'], types: ['node'] }, ['typed.mts', 'typed.cts']],
  ])('has types that a strict project accepts with %j', async (settings, files) => {
    for (const file of files.filter((name) => name !== 'typed.ts'))
      cpSync(join(project, 'typed.ts'), join(project, file));
    const strictness = { strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true };
    const compilerOptions = {
      ...strictness,
      target: 'es2022',
      types: [],
      skipLibCheck: false,
      noEmit: true,
      ...settings,
    };
    writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(await run(project, process.execPath, resolve('node_modules/typescript/bin/tsc'))).toBe('');
  });
});

describe.each([20, 22, 26])('on Node %i', (major) => {
  let node: string;

  beforeAll(async () => {
    const isThisOne = process.version.startsWith(`v${major}.`);
    node = isThisOne ? process.execPath : join(await condaPackage(`nodejs=${major}`), 'bin', 'node');
    expect(await run(project, node, '--version')).toMatch(`v${major}.`);
  });

  it('the command runs TPCHQuery10', async () => {
    check(await run(project, node, CLI, 'query', '--tpch', SCALE, '-f', QUERY));
    check(await run(project, node, CLI, 'query', '--data', 'data', '-f', QUERY));
  });

  it.each(['import.mjs', 'require.cjs'])('%s runs it', async (program) => {
    check(await run(project, node, program, query));
  });

  it.each([
    ['import.mjs', 'esm', false],
    ['import.mjs', 'cjs', true],
    ['require.cjs', 'cjs', false],
  ])('%s runs it from a bundle in %s, far from node_modules', async (program, format, minify) => {
    const folder = emptyFolder();
    const outfile = join(folder, format === 'esm' ? 'bundle.mjs' : 'bundle.cjs');
    const settings = { bundle: true, platform: 'node', format, minify, keepNames: minify, outfile } as const;
    const { warnings } = await build({ ...settings, absWorkingDir: project, entryPoints: [program] });
    expect(warnings).toEqual([]);
    check(await run(folder, node, outfile, query));
  });

  it("workers run a DataSet job's functions, installed and from a bundle", async () => {
    const folder = emptyFolder();
    const outfile = join(folder, 'job.mjs');
    const entryPoints = ['job.mjs'];
    await build({ absWorkingDir: project, entryPoints, bundle: true, platform: 'node', format: 'esm', outfile });
    for (const args of [
      [CLI, 'run', '--threads', '2', 'job.mjs'],
      ['job.mjs', 'start'],
      [outfile, 'start'],
    ]) {
      expect(await run(project, node, ...args)).toBe('500000\n');
    }
  });
});

describe("beside another version of MongoDB's driver", () => {
  let mongo: Awaited<ReturnType<typeof startMongo>>;

  beforeAll(async () => {
    mongo = await startMongo();
  });
  afterAll(stopServers);

  it.each(['6.0.0', '7', '8'])('installs, writes and reads with %s', async (version) => {
    const beside = await projectWith(`mongodb@${version}`, tarball);
    const node = join(await condaPackage('nodejs=26'), 'bin', 'node');
    const url = mongo.url(`shop.version${version[0]}`);
    await run(beside, node, CLI, 'query', 'SELECT i AS n, 0.5 * i AS half FROM range(5000) t(i)', '--output', url);
    const sql = `SELECT count(*) AS n, sum(half) AS total FROM '${url}' WHERE n >= 1000`;
    expect(await run(beside, node, CLI, 'query', sql)).toBe('n,total\n4000,5999000.0\n');
  });
});

describe.each([
  ['0.28', 20],
  ['0.29', 26],
])('beside Kysely %s on Node %i', (version, major) => {
  let beside: string;

  beforeAll(async () => {
    beside = await projectWith(`kysely@${version}`, tarball);
    cpSync('test/package/kysely', beside, { recursive: true });
  });

  it.each(['import.mjs', 'require.cjs'])('%s runs a transaction', async (program) => {
    const isThisOne = process.version.startsWith(`v${major}.`);
    const node = isThisOne ? process.execPath : join(await condaPackage(`nodejs=${major}`), 'bin', 'node');
    expect(await run(beside, node, program)).toBe('[{"id":1,"name":"Ada"}] 1 people\n');
  });

  it('has types that a strict project accepts', async () => {
    const files = ['typed.mts', 'typed.cts'];
    for (const file of files) cpSync(join(beside, 'typed.ts'), join(beside, file));
    const compilerOptions = { strict: true, target: 'es2022', module: 'nodenext', types: [], noEmit: true };
    writeFileSync(join(beside, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
    expect(await run(beside, process.execPath, resolve('node_modules/typescript/bin/tsc'))).toBe('');
  });
});

it('runs on a read-only file system with only a temporary folder', async () => {
  const bubblewrap = join(await condaPackage('bubblewrap'), 'bin', 'bwrap');
  const temp = emptyFolder();
  const mounts = ['--ro-bind', '/', '/', '--bind', temp, temp, '--setenv', 'TMPDIR', temp];
  const confined = (...args) => run(project, bubblewrap, ...mounts, process.execPath, ...args);
  await expect(confined(CLI, 'query', 'SELECT 1', '-o', 'one.csv')).rejects.toThrow(/read-only/i);
  check(await confined(CLI, 'query', '--data', 'data', '-f', QUERY));
  check(await confined('import.mjs', query));
  expect(readdirSync(temp)).toEqual([]);
});
