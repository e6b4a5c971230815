import type { Writable } from 'node:stream';
import type { Field } from '../../planner/types.js';
import { withDistinctNames } from '../../planner/types.js';
import type { FormatOptions } from '../contracts/format.js';
import type { Sink } from '../contracts/sink.js';
import { locationText } from '../contracts/urls.js';
import { watchStream } from '../contracts/writable.js';
import type { FileSource } from '../formats/files/api.js';
import { normalizeOptions } from '../formats/files/options.js';
import type { DataWrite } from '../lakehouse/delta/write/data-files.js';
import { callerOf } from './caller.js';
import { bareContext, type Session } from './context.js';
import { connectorContext, fileSystemsOf } from './files.js';
import { invalidOption } from './options.js';
import type { Destination } from './sinks.js';
import { storeDestination, storeOf } from './stores.js';

/** A path or URL, a writable stream, or a function that makes a sink for the result's columns. */
export type Output = string | URL | Writable | ((fields: readonly Field[]) => Sink | Promise<Sink>);

const isDeltaFormat = ([name, value]: [string, unknown]): boolean =>
  name.toLowerCase() === 'format' && String(value).toLowerCase() === 'delta';

function deltaDestination(session: Session, path: string, options: FormatOptions): Destination {
  let inputs: readonly FileSource[] = [];
  const dataWrite = async (fields: readonly Field[], signal = session.storage.closing.signal): Promise<DataWrite> => {
    const { copyToDelta } = await import('../catalog/delta/copy.js');
    return copyToDelta(path, fields, options, inputs, callerOf(bareContext(session, signal)));
  };
  return {
    target: { path, options, formats: [] },
    dataWrite,
    onInputs(sources) {
      inputs = sources;
    },
    async open(fields, signal) {
      const { openDataSink } = await import('../lakehouse/delta/write/data-files.js');
      return openDataSink(await dataWrite(fields, signal), fields);
    },
  };
}

/** The sink checks the option, and says what is wrong with it. */
function partitionNames(options: FormatOptions): string[] {
  const names = [normalizeOptions(options).partition_by].flat().filter((name) => typeof name === 'string');
  return names.flatMap((name) => name.split(',')).map((name) => name.trim().toLowerCase());
}

export function outputDestination(session: Session, output: Output, options: FormatOptions): Destination {
  // As a path it may lead to the file that the shell opened, which must be added to, not replaced.
  if (output === '/dev/stdout' && !session.confinement) return outputDestination(session, process.stdout, options);
  if (typeof output === 'function') {
    const [name] = Object.keys(options);
    if (name) throw invalidOption(name, 'left out when writing to a sink', options[name]);
    return { open: (fields) => output(withDistinctNames(fields)) };
  }
  if (typeof output === 'string' || output instanceof URL) {
    const store = storeOf(session, String(output));
    if (store) return storeDestination(store, String(output), options, (signal) => connectorContext(session, signal));
    if (Object.entries(options).some(isDeltaFormat)) return deltaDestination(session, locationText(output), options);
    return {
      target: { path: locationText(output), options, formats: session.outputFormats },
      partitionedBy: partitionNames(options),
      async open(fields, signal, check) {
        const context = { fileSystem: fileSystemsOf(session, signal), formats: session.outputFormats, check };
        const { openPathSink } = await import('../formats/output/path-sink.js');
        return openPathSink(locationText(output), fields, options, context);
      },
    };
  }
  if (typeof output?.write !== 'function') {
    throw invalidOption('the output', 'a path, a URL, a writable stream, or a function that makes a sink', output);
  }
  return {
    irrevocable: true,
    watch: (onGone) => watchStream(output, 'the output', onGone),
    async open(fields, signal) {
      const { openStreamSink } = await import('../formats/output/stream-sink.js');
      return openStreamSink(output, fields, options, session.outputFormats, signal);
    },
  };
}
