import type { Format } from '../../contracts/format.js';
import type { OutputFormat } from '../../contracts/writer.js';

export const MAGIC = 'Obj\x01';

export const avroFormat: Format = {
  name: 'avro',
  extensions: ['avro'],
  recognizes: (head) => Buffer.from(head.subarray(0, MAGIC.length)).toString('latin1') === MAGIC,
  open: async (file) => (await import('./open.js')).openAvro(file),
};

export const avroOutputFormat: OutputFormat = {
  name: 'avro',
  extensions: ['avro'],
  options: ['compression'],
  writesAsText: ['time_ns'],
  createWriter: async (schema, options) => (await import('./writer.js')).avroWriter(schema, options),
};
