import { Command } from 'commander';
import { maskCredentials } from '../contracts/urls.js';
import { addExampleCommand } from './example.js';
import { addExplainCommand } from './explain.js';
import { reportFailure } from './failure.js';
import { stoppedStatus } from './interrupt.js';
import { addK8sCommand } from './k8s.js';
import { addQueryCommand } from './query.js';
import { addRunCommand } from './run.js';
import { addShellCommand } from './shell.js';
import { addStreamingCommand, respellStreaming } from './streaming.js';
import { addTpchCommand } from './tpch.js';

/** Each adds its command to the program. What a command needs to run, it imports when it runs. */
const commands: readonly ((program: Command) => void)[] = [
  addQueryCommand,
  addExplainCommand,
  addShellCommand,
  addRunCommand,
  addStreamingCommand,
  addTpchCommand,
  addExampleCommand,
  addK8sCommand,
];

const EXAMPLES = `
Examples:
  quern query "SELECT region, sum(amount) FROM 'sales.csv' GROUP BY region"
  quern shell --data exports
  quern tpch run --scale 1 --validate

Each command has its own --help.`;

const program = new Command('quern')
  .description('Run SQL over files, on all cores.')
  .version(process.env.QUERN_VERSION ?? 'unbuilt')
  // A usage error quotes the argument, which may be a URL with a password.
  .configureOutput({ outputError: (message, write) => write(maskCredentials(message)) })
  // The console, unlike the stream, does not fail on the closed pipe of `quern --help | head`.
  .configureOutput({ writeOut: (text) => console.log('%s', text.replace(/\n$/, '')) })
  .showHelpAfterError('(add --help for usage)')
  .addHelpText('after', EXAMPLES)
  .exitOverride();
for (const addCommand of commands) addCommand(program);

// SQL that opens with a comment would pass for an option.
const args = process.argv.map((argument) => (/^--(?:\s|[^=\n]*\n)/.test(argument) ? ` ${argument}` : argument));

program.parseAsync(respellStreaming(args)).catch((error: unknown) => {
  process.exitCode ??= stoppedStatus() ?? reportFailure(error);
});
