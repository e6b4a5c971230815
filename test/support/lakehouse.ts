import { join } from 'node:path';
import { condaPackage, runProgram } from './programs.js';

/** Runs Python code, whose arguments are in `sys.argv[1:]`, and gives what it printed. */
export type Python = (code: string, ...args: string[]) => Promise<string>;

async function python(spec: string): Promise<Python> {
  const program = join(await condaPackage(spec), 'bin', 'python');
  return (code, ...args) => runProgram(program, ['-c', code, ...args]);
}

/** With `deltalake` (delta-rs) and `pyarrow`. */
export function deltaRs() {
  return python('python=3.12 deltalake=1.5.0 pyarrow');
}

/** With `pyiceberg`, `pyarrow` and a SQLite catalog. The two oracles cannot share an environment. */
export function pyIceberg() {
  return python('python=3.13 pyiceberg=0.11.1 pyarrow sqlalchemy');
}
