import { readdirSync, readFileSync } from 'node:fs';
import { shellCommands } from './shell-commands.js';

export interface Example {
  readonly language: string;
  readonly text: string;
  /** Of its first line in the page, from 1. */
  readonly line: number;
  /** Why it is checked and not run. */
  readonly needs?: string;
  /** It is a file for the other examples. */
  readonly file?: string;
  readonly fails: boolean;
}

export const PAGES = [
  'README.md',
  ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

const LANGUAGES = { ts: 'ts', typescript: 'ts', js: 'ts', javascript: 'ts', sh: 'sh', bash: 'sh', sql: 'sql' };
const BLOCK = /(?:^<!-- example: (.*?) -->\n+)?^```(\w*)\n((?:.*\n)*?)```$/gm;
const EVERYDAY_PROGRAMS = /^(quern|node|cat|echo|printf|export|cd|ls|mkdir|head|sort|gzip|tar|wc)$/;

/** Whatever a page says, no example reaches out to a server, installs anything or starts these tests again. */
function evidentNeed(language: string, text: string) {
  if (/\b[a-z][a-z0-9+]+(?<!file):\/\//.test(text) && !text.startsWith('quern k8s manifest')) return 'a server';
  const programs = language === 'sh' ? shellCommands(text).map(([program]) => program) : [];
  return programs.find((program) => !EVERYDAY_PROGRAMS.test(program));
}

export function examplesIn(page: string): Example[] {
  const markdown = readFileSync(page, 'utf8');
  return [...markdown.matchAll(BLOCK)].flatMap(({ 0: whole, 1: note = '', 2: tag, 3: text, index }) => {
    const [, needs, file, fails] = /^(?:needs (.+)|file (\S+)|(fails)|)$/.exec(note) ?? [undefined, 'unknown'];
    if (needs === 'unknown') throw new Error(`${page}: "${note}" is not one of: needs WHAT, file NAME, fails`);
    const language = LANGUAGES[tag];
    if (!language && !file) return [];
    const line = markdown.slice(0, index + whole.length - text.length - '```'.length).split('\n').length;
    return {
      language,
      text,
      line,
      file,
      fails: Boolean(fails),
      needs: file ? undefined : (needs ?? evidentNeed(language, text)),
    };
  });
}
