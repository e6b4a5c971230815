import { existsSync, readFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { appliedBytes, type Files } from '../../cluster/kubernetes/config-maps.js';
import { JOB_FOLDER } from '../../cluster/kubernetes/job.js';
import { refuseSecret } from '../../cluster/kubernetes/secrets.js';
import { ioError } from '../../contracts/io-errors.js';
import { readScript } from '../../session/script.js';
import { UsageError } from '../arguments.js';
import { readSql } from '../script-command.js';
import type { JobCommand } from './job-command.js';

/** Longer SQL goes into a file, since the Job's own size is limited. */
const MAX_INLINE_SQL_BYTES = 32 * 1024;

function read(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw ioError('read', path, error);
  }
}

function pathBelow(folder: string, file: string): string {
  const path = relative(folder, file);
  const parts = path.split(sep);
  if (parts[0] === '..' || isAbsolute(path)) throw new UsageError(`--include ${file} must be inside ${folder}`);
  return parts.join('/');
}

/** Node reads a `.js` file as the nearest package.json says. */
function moduleType(folder: string): string {
  const path = join(folder, 'package.json');
  if (existsSync(path)) return /"type"\s*:\s*"module"/.test(read(path).toString()) ? 'module' : 'commonjs';
  return dirname(folder) === folder ? 'commonjs' : moduleType(dirname(folder));
}

/** The files to put in the pod. The command is changed to name them there. */
export async function copyFiles(command: JobCommand, included: readonly string[], copy: boolean): Promise<Files> {
  const files = new Map<string, string | Buffer>();
  const [operand] = command.operands;
  const isProgram = copy && command.path[0] === 'run';
  const folder = resolve(isProgram ? dirname(operand) : '.');
  if (isProgram) {
    const name = pathBelow(folder, operand);
    files.set(name, read(operand)).set('package.json', `{ "type": "${moduleType(folder)}" }\n`);
    command.replaceFirstOperand(`${JOB_FOLDER}/${name}`);
  } else if (command.takes('--file') && (copy || !command.flags.file)) {
    const text = await readSql(operand, command.flags.file);
    // Before parsing, whose errors quote the text.
    refuseSecret('the SQL text', text);
    readScript(text);
    if (operand === undefined || appliedBytes(text) > MAX_INLINE_SQL_BYTES) {
      if (operand !== undefined) command.replaceFirstOperand();
      files.set('query.sql', text);
      command.set('--file', [`${JOB_FOLDER}/query.sql`]);
    }
  }
  if (copy && command.flags.clusterCa) {
    files.set('cluster-ca.pem', read(command.flags.clusterCa));
    command.set('--cluster-ca', [`${JOB_FOLDER}/cluster-ca.pem`]);
  }
  for (const path of included) files.set(pathBelow(folder, path), read(path));
  for (const [name, contents] of files) refuseSecret(name, contents.toString());
  return files;
}
