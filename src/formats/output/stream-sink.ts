import type { Writable } from 'node:stream';
import type { Field } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Sink } from '../../contracts/sink.js';
import { writeTo } from '../../contracts/writable.js';
import type { OutputFormat } from '../../contracts/writer.js';
import { normalizeOptions } from '../files/options.js';
import { chooseFormat, createWriter } from './choose-format.js';
import { compressed } from './compressed.js';

/**
 * Writes rows to a stream, such as standard output, no faster than it takes them. The stream is left open.
 * If it fails or closes, the query fails with an IO_ERROR whose `cause` is the stream's error.
 */
export async function openStreamSink(
  stream: Writable,
  schema: readonly Field[],
  givenOptions: FormatOptions,
  formats?: readonly OutputFormat[],
  signal?: AbortSignal,
): Promise<Sink> {
  const options = normalizeOptions(givenOptions);
  const { format, compression } = chooseFormat('', options, formats);
  const writer = await compressed(await createWriter(format, schema, options, []), compression);
  const file = writer.startFile((bytes) => writeTo(stream, 'the output', bytes, signal));
  return {
    encoder: writer.encoder,
    batchRows: writer.batchRows,
    write: (part) => file.write(part),
    commit: () => file.finish(),
    abort: () => undefined,
  };
}
