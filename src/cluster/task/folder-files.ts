import { randomUUID } from 'node:crypto';
import type { Field } from '../../../planner/types.js';
import type { FileSystemResolver, OutputFile } from '../../contracts/file-system.js';
import type { Sink } from '../../contracts/sink.js';
import { openFolderSink } from '../../formats/output/path-sink.js';
import { VERBATIM } from '../../formats/output/verbatim.js';
import type { FolderOrder, WrittenFile } from './order.js';

/** Writes a task's part of a folder into the scratch folder, under names that no other attempt has, and lists it in `written`. */
export function openScratchSink(
  { path, options, fit, scratch }: FolderOrder,
  fields: readonly Field[],
  resolve: FileSystemResolver,
  written: WrittenFile[],
): Promise<Sink> {
  const real = resolve(scratch);
  const attempt = randomUUID();
  const outputs: OutputFile[] = [];
  const createFile = async (name: string): Promise<OutputFile> => {
    const file = { name, path: `${scratch}/${attempt}-${written.length}` };
    written.push(file);
    return outputs[outputs.push(await real.createFile(file.path)) - 1];
  };
  const abort = async (): Promise<void> => {
    for (const output of outputs) await output.abort();
  };
  const folder = { createFile, commit: async () => {}, abort };
  return openFolderSink(path, fields, options, { folder, fit, formats: [VERBATIM] });
}
