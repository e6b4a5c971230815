import type { Format } from '../../contracts/format.js';
import type { OutputFormat } from '../../contracts/writer.js';

export const parquetFormat: Format = {
  name: 'parquet',
  extensions: ['parquet', 'parq', 'pq'],
  options: ['binary_as_string', 'use_statistics', 'duration_as_integer', 'int96_nanoseconds'],
  // A page header or the footer follows the magic, and both start with a 32-bit field numbered 1.
  recognizes: (head) => Buffer.from(head.subarray(0, 5)).toString('latin1') === 'PAR1\x15',
  open: async (file, options, { widenings }) => (await import('./open.js')).openParquet(file, options, widenings),
};

export const parquetOutputFormat: OutputFormat = {
  name: 'parquet',
  extensions: parquetFormat.extensions,
  options: ['compression', 'row_group_size'],
  createWriter: async (schema, options) => (await import('./write/writer.js')).parquetWriter(schema, options),
};
