import type { Command, OptionValues } from 'commander';
import { UsageError } from '../arguments.js';

const NOT_JOBS = ['k8s', 'shell'];

/** A flag with its value, or with no `flag` any other word. */
interface Word {
  readonly flag?: string;
  readonly text: string;
}

/** The command line that a pod runs. Its own command checks it, so that a mistake shows here and not in a pod's log. */
export class JobCommand {
  private constructor(
    private readonly command: Command,
    readonly path: readonly string[],
    private words: readonly Word[],
  ) {}

  static async parse(program: Command, line: readonly string[]): Promise<JobCommand> {
    let command = program;
    let depth = 0;
    for (; command.commands.length > 0; depth++) {
      const choices = command.commands.filter((choice) => !NOT_JOBS.includes(choice.name()));
      const chosen = choices.find((choice) => choice.name() === line[depth]);
      const names = choices.map((choice) => [...line.slice(0, depth), choice.name()].join(' '));
      if (!chosen) throw new UsageError(`the job's command must start with one of: ${names.join(', ')}`);
      command = chosen;
    }
    const rest = line.slice(depth);
    await command.action(() => {}).parseAsync(rest, { from: 'user' });
    return new JobCommand(command, line.slice(0, depth), splitWords(command, rest));
  }

  get flags(): OptionValues {
    return this.command.opts();
  }

  get operands(): readonly string[] {
    return this.command.args;
  }

  get line(): string[] {
    return [...this.path, ...this.words.flatMap(({ flag, text }) => (flag ? [flag, text] : text))];
  }

  takes(flag: string): boolean {
    return this.command.options.some(({ long }) => long === flag);
  }

  /** Replaces a flag's values. They go first, ahead of any `--` and of a program's own arguments. */
  set(flag: string, values: readonly string[]): void {
    if (!this.takes(flag)) return;
    this.words = [...values.map((text) => ({ flag, text })), ...this.words.filter((word) => word.flag !== flag)];
  }

  /** With no text, the operand is removed. */
  replaceFirstOperand(text?: string): void {
    const at = this.words.findIndex((word) => !word.flag && word.text === this.operands[0]);
    this.words = this.words.toSpliced(at, 1, ...(text === undefined ? [] : [{ text }]));
  }
}

function splitWords(command: Command, line: readonly string[]): Word[] {
  const given = command.options.filter(
    (option) => option.required && command.getOptionValueSource(option.attributeName()) === 'cli',
  );
  const words: Word[] = [];
  for (let index = 0; index < line.length; index++) {
    const text = line[index];
    if (text === '--') return [...words, ...line.slice(index).map((rest) => ({ text: rest }))];
    const apart = given.find(({ long, short }) => text === long || text === short);
    const long = given.find((option) => text.startsWith(`${option.long}=`));
    const short = given.find((option) => option.short && text.startsWith(option.short));
    if (apart && index + 1 < line.length) words.push({ flag: apart.long, text: line[++index] });
    else if (long) words.push({ flag: long.long, text: text.slice(text.indexOf('=') + 1) });
    else if (short) words.push({ flag: short.long, text: text.slice(2) });
    else words.push({ text });
  }
  return words;
}
