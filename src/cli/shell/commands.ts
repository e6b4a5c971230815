import { splitName } from '../../../planner/parse/index.js';
import { escapeControls } from '../../session/terminal-text.js';
import { UsageError } from '../arguments.js';
import { print } from '../standard-output.js';
import { type ColumnDescription, describeFile, describeTable, spell, tableNames } from './names.js';
import type { Shell } from './shell.js';

interface DotCommand {
  readonly argument?: string;
  readonly does: string;
  /** What Tab offers for the argument. */
  readonly choices?: readonly string[] | 'tables' | 'paths';
  run(shell: Shell, argument: string): void | Promise<void>;
}

const MODES = ['auto', 'table', 'markdown', 'csv', 'tsv', 'json', 'jsonl'] as const;
export type Mode = (typeof MODES)[number];

const KEYS = `
A statement may take several lines, and ends with a semicolon.

  Tab                     complete a keyword, function, table, column or path; twice lists them
  Up, Down                recall earlier statements that start with what is typed
  Ctrl-C                  cancel the running statement, or drop what is typed
  Ctrl-D                  leave
`;

export const COMMANDS: ReadonlyMap<string, DotCommand> = new Map<string, DotCommand>([
  ['.help', { does: 'show this', run: help }],
  ['.tables', { does: 'list the tables and views', run: listTables }],
  [
    '.schema',
    {
      argument: "[TABLE|'PATH']",
      does: 'show the columns of a table or file, or of all tables',
      choices: 'tables',
      run: showSchema,
    },
  ],
  [
    '.mode',
    {
      argument: 'FORMAT',
      does: `${MODES.join(', ')}; only auto shortens results`,
      choices: MODES,
      run(shell, argument) {
        shell.mode = oneOf('.mode', argument, MODES);
      },
    },
  ],
  [
    '.maxrows',
    {
      argument: 'N',
      does: 'how many rows auto shows',
      run(shell, argument) {
        if (!/^[1-9]\d{0,8}$/.test(argument)) throw new UsageError('.maxrows takes a whole number above 0');
        shell.shownRows = Number(argument);
      },
    },
  ],
  [
    '.timer',
    {
      argument: 'on|off',
      does: "show each statement's time",
      choices: ['on', 'off'],
      run(shell, argument) {
        shell.isTimed = oneOf('.timer', argument, ['on', 'off']) === 'on';
      },
    },
  ],
  [
    '.read',
    {
      argument: 'PATH',
      does: "run a file's statements and commands",
      choices: 'paths',
      run(shell, argument) {
        if (argument === '') throw new UsageError('.read takes the path of a file');
        return shell.runFile(unquoted(argument));
      },
    },
  ],
  ['.quit', { does: 'leave', run: (shell) => shell.quit() }],
  ['.exit', { does: 'leave', run: (shell) => shell.quit() }],
]);

export async function runCommand(shell: Shell, line: string): Promise<void> {
  const [name] = line.split(/[\s;]/, 1);
  const argument = line.slice(name.length).replace(/;$/, '').trim();
  const command = COMMANDS.get(name.toLowerCase());
  if (!command) throw new UsageError(`unknown command ${name}: .help lists the commands`);
  if (argument !== '' && !command.argument) throw new UsageError(`${name} takes no argument`);
  await command.run(shell, argument);
}

function oneOf<Choice extends string>(name: string, argument: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === argument.toLowerCase());
  if (choice === undefined) throw new UsageError(`${name} takes one of ${choices.join(', ')}`);
  return choice;
}

function unquoted(text: string): string {
  const [, quote, inner] = /^(['"`])(.*)\1$/s.exec(text) ?? [];
  return quote ? inner.replaceAll(quote + quote, quote) : text;
}

function printLines(lines: readonly string[]): Promise<void> {
  return print(lines.map((line) => `${escapeControls(line)}\n`).join(''));
}

function help(): Promise<void> {
  const lines = [...COMMANDS].map(
    ([name, { argument = '', does }]) => `  ${`${name} ${argument}`.padEnd(24)}${does}\n`,
  );
  return print(lines.join('') + KEYS);
}

async function listTables({ connection, control }: Shell): Promise<void> {
  const names = await tableNames(connection, control);
  if (names.length === 0) control.onNotice("there are no tables yet: CREATE one, or read FROM 'path'");
  await printLines(names.map(spell));
}

async function showSchema({ connection, control }: Shell, argument: string): Promise<void> {
  if (argument.startsWith("'")) {
    return printLines(schemaLines(argument, await describeFile(connection, unquoted(argument), control)));
  }
  const names = await tableNames(connection, control);
  // A registered table's own name may have a dot.
  const named = names.includes(unquoted(argument)) ? [unquoted(argument)] : splitName(argument);
  for (const path of argument === '' ? names.map((name) => [name]) : [named]) {
    await printLines(schemaLines(path.map(spell).join('.'), await describeTable(connection, path, control)));
  }
}

function schemaLines(title: string, columns: readonly ColumnDescription[]): string[] {
  const width = columns.reduce((widest, column) => Math.max(widest, spell(column.column_name).length), 0);
  const lines = columns.map(({ column_name, column_type, null: nullable, key }) => {
    const rules = [nullable === 'NO' && 'not null', key === 'PRI' && 'primary key', key === 'UNI' && 'unique'];
    return `  ${spell(column_name).padEnd(width)}  ${column_type}  ${rules.filter(Boolean).join(', ')}`.trimEnd();
  });
  return [title, ...lines];
}
