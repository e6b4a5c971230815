import { execFileSync, spawnSync } from 'node:child_process';
import { describeIf } from '../support/requirements.js';

const PROGRAMS = ['gzip', 'zstd', 'bzip2', 'xz', 'lz4'];

export function describeWithPrograms(name: string, suite: () => void) {
  const areInstalled = PROGRAMS.every((program) => !spawnSync(program, ['--help']).error);
  describeIf(areInstalled, name, `the programs ${PROGRAMS.join(', ')}`, suite);
}

/** What a command such as `zstd -19` makes of its standard input. */
export function piped(command: string, input: string | Uint8Array) {
  const [program, ...flags] = command.split(' ');
  return execFileSync(program, ['-c', '-q', ...flags], { input, maxBuffer: 2 ** 30 });
}
