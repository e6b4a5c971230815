import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';

/** Every name that a module exports, types included. */
export function exportedNames(file = 'src/index.ts'): string[] {
  const text = readFileSync(file, 'utf8');
  const listed = [...text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, list]) =>
    list.split(',').flatMap((item) => item.match(/\w+(?=\s*$)/) ?? []),
  );
  const declared = text.match(
    /(?<=^export (?:\* as|(?:async |abstract )?(?:function\*?|class|const|interface|type)) )\w+/gm,
  );
  const passedOn = [...text.matchAll(/^export (?:type )?\* from '(.*)\.js'/gm)].flatMap(([, stem]) =>
    exportedNames(join(dirname(file), `${stem}.ts`)),
  );
  return [...new Set([...listed, ...(declared ?? []), ...passedOn])];
}

/** The flags of each command, such as `quern tpch gen`, as its help lists them. */
export async function commandFlags(path: string[] = []): Promise<Map<string, string[]>> {
  const { stdout } = await promisify(execFile)(process.execPath, ['dist/cli.cjs', ...path, '--help']);
  const flags = [...stdout.matchAll(/^ {2}(-[\w-]+)(?:, (--[\w-]+))?/gm)].flatMap(([, ...forms]) =>
    forms.filter(Boolean),
  );
  const section = /^Commands:\n(.*?)(?:\n\n|$(?!\n.))/ms.exec(stdout)?.[1] ?? '';
  const names = section.match(/(?<=^ {2})(?!help\b)[\w-]+/gm) ?? [];
  const below = await Promise.all(names.map((name) => commandFlags([...path, name])));
  return new Map([[['quern', ...path].join(' '), flags], ...below.flatMap((commands) => [...commands])]);
}

/** A class's or a function's own members, and its instances' methods, inherited ones included. */
function members(name: string, value: unknown): string[] {
  if (typeof value !== 'function') return [];
  const statics = Object.getOwnPropertyNames(value).filter((key) => !['length', 'name', 'prototype'].includes(key));
  const methods: string[] = [];
  for (let next = value.prototype; next && next !== Object.prototype && next !== Error.prototype; ) {
    methods.push(...Reflect.ownKeys(next).map((key) => (typeof key === 'symbol' ? `[${key.description}]` : key)));
    next = Object.getPrototypeOf(next);
  }
  return [
    ...statics.filter((key) => !['arguments', 'caller'].includes(key)).map((key) => `${name}.${key}`),
    ...methods.filter((key) => key !== 'constructor' && !key.startsWith('[')).map((key) => `${name}#${key}`),
  ];
}

/** Classes that users meet only as what a session gives them. */
async function givenClasses({ Quern }) {
  const db = await Quern.open();
  const [statement, result, stream] = [db.prepare('SELECT 1'), await db.query('SELECT 1'), db.stream('SELECT 1')];
  await db.close();
  return { PreparedStatement: statement.constructor, Result: result.constructor, ResultStream: stream.constructor };
}

/** A line for each thing that a user's program or script can name. */
export async function publicSurface() {
  const built = createRequire(import.meta.url)(resolve('dist/index.cjs'));
  const classes = Object.entries({ ...built, ...(await givenClasses(built)) });
  const commands = [...(await commandFlags())];
  return new Set([
    ...Object.keys(built).map((name) => `value ${name}`),
    ...exportedNames().flatMap((name) => (name in built ? [] : `type ${name}`)),
    ...classes.flatMap(([name, value]) => members(name, value).map((member) => `member ${member}`)),
    ...commands.flatMap(([command, flags]) => flags.map((flag) => `${command} ${flag}`)),
  ]);
}

/** The lines whose name the manual shows as code. The rest are free to change. Flags are all shown by `--help`. */
export function shownInManual(lines: string[]): string[] {
  const pages = ['README.md', ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []))];
  const code = pages.flatMap((page) => readFileSync(page, 'utf8').match(/```.*?```|`[^`\n]+`/gs) ?? []);
  const words = new Set(code.join(' ').match(/\w+/g));
  const isShown = (line: string) => line.split(/[ #.]/).every((word, place) => place === 0 || words.has(word));
  return lines.filter((line) => line.startsWith('quern') || isShown(line));
}
