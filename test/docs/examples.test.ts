import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { commandFlags } from '../surface/surface.js';
import { type Example, examplesIn, PAGES } from './examples.js';
import { makeProject, writeFile } from './fixture.js';
import { pageProgram } from './page-program.js';
import { shellCommands } from './shell-commands.js';

const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
const root = mkdtempSync(join(tmpdir(), 'quern-docs-'));
const template = join(root, 'template');
const isCode = ({ language }: Example) => language === 'ts' || language === 'sql';
const inProgram = (examples: Example[]) => examples.filter((example) => isCode(example) && !example.file);

let commands: Map<string, string[]>;
let typeErrors: string[];

function run(cwd: string, command: string, ...args: string[]) {
  const env = { ...process.env, PATH: `${join(cwd, 'bin')}${delimiter}${process.env.PATH}`, HOME: cwd };
  const stdio = ['ignore', 'ignore', 'pipe'];
  return spawnSync(command, args, { cwd, env, stdio, encoding: 'utf8', timeout: 240_000 });
}

/** One run of the compiler checks every page. Its errors have the pages' line numbers. */
function checkTypes() {
  const files = PAGES.flatMap((page) => {
    const examples = examplesIn(page);
    const modules = examples.filter(({ file, language }) => file && language === 'ts').map((example) => [example]);
    return [inProgram(examples), ...modules].map((group, index) => {
      writeFile(template, `${basename(page)}.${index}.ts`, pageProgram(group));
      return `${basename(page)}.${index}.ts`;
    });
  });
  const loose = { noImplicitOverride: false, verbatimModuleSyntax: false, rootDir: '/' };
  const paths = { quern: [resolve('src/index.ts')], 'quern/kysely': [resolve('src/kysely/index.ts')] };
  const compilerOptions = { ...loose, noEmit: true, paths };
  const settings = { extends: resolve('tsconfig.json'), compilerOptions, files, include: [resolve('src/**/*.d.ts')] };
  writeFile(template, 'tsconfig.json', JSON.stringify(settings));
  const tsc = resolve('node_modules/typescript/bin/tsc');
  const { stdout, stderr } = spawnSync(process.execPath, [tsc], { cwd: template, encoding: 'utf8' });
  // Examples in JavaScript annotate nothing, so an implicit `any` is no fault.
  return `${stdout}${stderr}`.split(/\n(?! )/).filter((error) => error && !/: error TS70\d\d:/.test(error));
}

/** The commands, flags and npm scripts in a command line that do not exist. */
function unknownWords([program, ...words]: string[]): string[] {
  if (program === 'npm') return words[0] === 'run' && !(words[1] in scripts) ? [words[1]] : [];
  if (program === 'npx' && words[0] === 'quern') return unknownWords(words);
  if (program !== 'quern') return [];
  let command = 'quern';
  while (commands.has(`${command} ${words[0]}`)) command += ` ${words.shift()}`;
  const isGroup = [...commands.keys()].some((other) => other.startsWith(`${command} `));
  if (isGroup && !words[0]?.startsWith('-')) return [`${command} ${words[0]}`];
  // What follows is a job's command, or a program's own arguments.
  const end = words.findIndex((word) => word === '--' || (command === 'quern run' && /\.[cm]?[jt]s$/.test(word)));
  const flags = words.slice(0, end < 0 ? undefined : end).flatMap((word) => word.match(/^--?[a-z][\w-]*/i) ?? []);
  const inner = command === 'quern k8s manifest' ? unknownWords(['quern', ...words.slice(end + 1)]) : [];
  return [...flags.filter((flag) => !commands.get(command)?.includes(flag)), ...inner];
}

beforeAll(async () => {
  await makeProject(template);
  commands = await commandFlags();
  typeErrors = checkTypes();
});

afterAll(() => rmSync(root, { recursive: true, force: true }));

it('finds the examples, and compiles with no error outside them', () => {
  expect(PAGES.flatMap(examplesIn).filter(({ needs }) => !needs).length).toBeGreaterThan(30);
  expect(typeErrors.filter((error) => !PAGES.some((page) => error.startsWith(basename(page))))).toEqual([]);
  expect(unknownWords(['quern', 'query', '--nothing', '-f', 'a.sql'])).toEqual(['--nothing']);
});

describe.each(PAGES)('%s', (page) => {
  const examples = examplesIn(page);
  const folder = join(root, basename(page));

  beforeAll(() => {
    cpSync(template, folder, { recursive: true, verbatimSymlinks: true });
    for (const { file, text } of examples) if (file) writeFile(folder, file, text);
  });

  afterAll(() => rmSync(folder, { recursive: true }));

  it('links only to files that exist', () => {
    const prose = readFileSync(page, 'utf8').replace(/```[\s\S]*?```|`[^`\n]*`/g, '');
    const links = prose.match(/(?<=\]\()(?![a-z]+:)[^)#\s]+/g) ?? [];
    expect(links.filter((link) => !existsSync(join(dirname(page), link)))).toEqual([]);
  });

  for (const { line, text, needs, fails } of examples.filter(({ language, file }) => language === 'sh' && !file)) {
    it(`line ${line} ${needs ? `is ONLY PARSED: it needs ${needs}` : 'runs'}`, () => {
      const { status, stderr } = run(folder, 'bash', '-eo', 'pipefail', needs ? '-nc' : '-c', text);
      expect(status === 0, stderr).toBe(needs ? true : !fails);
      if (needs) expect(shellCommands(text).flatMap(unknownWords)).toEqual([]);
    });
  }

  for (const { line, text, needs } of examples.filter(({ language }) => language === 'ts')) {
    it(`line ${line} ${needs ? `is ONLY TYPE-CHECKED: it needs ${needs}` : 'type-checks'}`, () => {
      const isHere = (error: string) => {
        const [, name, at] = /^(.*\.md)\.\d+\.ts\((\d+)/.exec(error) ?? [];
        // Imports are moved to the first line.
        return name === basename(page) && (at === '1' || (at >= line && at < line + text.split('\n').length));
      };
      expect(typeErrors.filter(isHere)).toEqual([]);
    });
  }

  const runnable = inProgram(examples).filter(({ language, needs }) => language === 'sql' || !needs);
  const lines = runnable.map(({ line, needs }) => (needs ? `${line} (ONLY PARSED: it needs ${needs})` : line));
  if (runnable.length === 0) return;
  it(`the code and SQL on lines ${lines.join(', ')} run`, () => {
    const stdin = { contents: pageProgram(runnable), loader: 'ts', resolveDir: folder, sourcefile: page } as const;
    const files = examples.flatMap(({ file }) => (file ? `./${file}` : []));
    const settings = {
      bundle: true,
      external: ['quern', 'kysely', 'apache-arrow', './session.mjs', ...files],
      sourcemap: 'inline',
    };
    const outfile = join(folder, 'page.mjs');
    rmSync(join(folder, 'tsconfig.json'));
    buildSync({ stdin, outfile, ...settings, platform: 'node', format: 'esm', target: 'node20' });
    const { status, stderr } = run(folder, process.execPath, '--enable-source-maps', outfile);
    expect(status, stderr).toBe(0);
  });
});
