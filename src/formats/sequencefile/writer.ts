import { QuernError } from '../../../planner/errors.js';
import { asSigned, type Field, NULL_TYPE, sameType, typeName } from '../../../planner/types.js';
import type { FormatOptions } from '../../contracts/format.js';
import type { Writer } from '../../contracts/writer.js';
import { choiceOption, invalidOption, textOption } from '../files/options.js';
import { HADOOP_IO } from '../writables/writable.js';
import { writingCodec } from './codecs.js';
import { COLUMN_FORMS, RAW_FORM } from './columns.js';
import type { EncoderOptions } from './encoder.js';
import { isClassName, type Layout, newHeader } from './header.js';

const BATCH_ROWS = 32 * 1024;
const TEXT = `${HADOOP_IO}Text`;

/** A type that no class holds is written as Text. A class that Quern does not know takes its binary form as a BLOB. */
function classFor({ name, type }: Field, options: FormatOptions, option: string): string {
  const given = textOption(options, option);
  if (given === undefined) {
    return [...COLUMN_FORMS].find(([, form]) => form.write && sameType(form.type, asSigned(type)))?.[0] ?? TEXT;
  }
  if (!isClassName(given)) throw invalidOption(option, 'the name of a Java class');
  const javaClass = COLUMN_FORMS.has(HADOOP_IO + given) ? HADOOP_IO + given : given;
  const form = COLUMN_FORMS.get(javaClass) ?? RAW_FORM;
  if (!form.write) throw new QuernError('UNSUPPORTED', `SQL cannot write a ${given}`);
  if (sameType(form.type, asSigned(type)) || (javaClass === TEXT && type.kind !== 'null')) return javaClass;
  const message = `${given} is written from ${typeName(form.type)}, and ${name} is ${typeName(type)}`;
  throw new QuernError('TYPE_MISMATCH', message, { hint: 'cast the column' });
}

function compressionOf(options: FormatOptions): Pick<Layout, 'compressionType' | 'codec'> {
  const type = choiceOption(options, 'compression_type', ['none', 'record', 'block']);
  const name = textOption(options, 'compression')?.toLowerCase() ?? (type === 'none' ? 'none' : 'deflate');
  if (type !== undefined && (type === 'none') !== (name === 'none'))
    throw new QuernError('INVALID_OPTION', `compression '${name}' contradicts compression_type '${type}'`);
  if (options.compression_level !== undefined) throw invalidOption('compression_level', 'left out for a SequenceFile');
  if (name === 'none') return { compressionType: 'none' };
  return { compressionType: type ?? 'block', codec: writingCodec(name).javaClass };
}

export function sequenceFileWriter(schema: readonly Field[], options: FormatOptions): Writer<Uint8Array[]> {
  if (schema.length !== 1 && schema.length !== 2) {
    const message = `a SequenceFile holds a key and a value, and the result has ${schema.length} columns`;
    throw new QuernError('INVALID_QUERY', message, { hint: "join some, as in concat_ws(',', a, b)" });
  }
  const layout: Layout = {
    keyClass: classFor(schema.at(-2) ?? { name: 'the missing key', type: NULL_TYPE }, options, 'key_class'),
    valueClass: classFor(schema[schema.length - 1], options, 'value_class'),
    ...compressionOf(options),
  };
  return {
    encoder: { name: 'sequencefile', options: { schema, layout } satisfies EncoderOptions },
    batchRows: BATCH_ROWS,
    startFile(emit) {
      const { bytes, sync } = newHeader(layout);
      const unwritten = [bytes];
      const write = async (runs: readonly Uint8Array[]): Promise<void> => {
        const pieces = [...unwritten.splice(0), ...runs.flatMap((run) => [sync, run])];
        if (pieces.length > 0) await emit(Buffer.concat(pieces));
      };
      return { write, finish: () => write([]) };
    },
  };
}
