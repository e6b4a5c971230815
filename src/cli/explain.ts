import { type Command, Option } from 'commander';
import { filePath } from './locations.js';
import { addScriptOptions, runScriptCommand, type ScriptFlags } from './script-command.js';
import { reserveReport, writeLines } from './write-lines.js';

interface ExplainFlags extends ScriptFlags {
  readonly analyze?: boolean;
  readonly output?: string;
  readonly format?: 'text' | 'html';
}

const EXAMPLES = `
Examples:
  quern explain --tpch 1 -f queries/tpch-query10.sql
  quern explain --analyze "SELECT region, sum(amount) FROM 'sales.csv' GROUP BY region"
  quern explain --analyze --data exports -f report.sql --output plan.html`;

export function addExplainCommand(program: Command): void {
  addScriptOptions(program.command('explain').description("print or draw a query's operator tree"))
    .option('--analyze', "run the query, and add each operator's rows, time and memory")
    .option('-o, --output <path>', 'write a file; one named .html is a page that draws the tree')
    .addOption(new Option('--format <format>', "by default, that of the output's extension").choices(['text', 'html']))
    .addHelpText('after', EXAMPLES)
    .action((sql: string | undefined, flags: ExplainFlags) => {
      const { analyze, output, format = /\.html?$/i.test(output ?? '') ? 'html' : undefined } = flags;
      return runScriptCommand(sql, flags, filePath(output), async ({ db, statement, parameters, control }) => {
        reserveReport(db, filePath(output));
        await writeLines(db, [await statement.explain(parameters, { ...control, analyze, format })], filePath(output));
      });
    });
}
