import type { OutputFormat } from '../../contracts/writer.js';
import { arrowOutputFormats } from '../arrow/format.js';
import { avroOutputFormat } from '../avro/format.js';
import { parquetOutputFormat } from '../parquet/format.js';
import { sequenceFileOutputFormat } from '../sequencefile/format.js';
import { xlsxOutputFormat } from '../xlsx/format.js';

const DELIMITED_OPTIONS = ['header', 'separator', 'quote', 'null', 'newline', 'bom', 'force_quote', 'escape_formulas'];

/** The formats that can be written. Each loads its code when it is first used. */
export const builtInOutputFormats: readonly OutputFormat[] = [
  {
    name: 'csv',
    extensions: ['csv'],
    options: DELIMITED_OPTIONS,
    allowsRepeatedNames: true,
    createWriter: async (schema, options) => (await import('./text-writers.js')).csvWriter(schema, options, ','),
  },
  {
    name: 'tsv',
    extensions: ['tsv', 'tab'],
    options: DELIMITED_OPTIONS,
    allowsRepeatedNames: true,
    createWriter: async (schema, options) => (await import('./text-writers.js')).csvWriter(schema, options, '\t'),
  },
  {
    name: 'tbl',
    extensions: ['tbl'],
    createWriter: async (schema) => (await import('./text-writers.js')).tblWriter(schema),
  },
  {
    name: 'json',
    extensions: ['json'],
    createWriter: async (schema) => (await import('./text-writers.js')).jsonWriter(schema),
  },
  {
    name: 'jsonl',
    extensions: ['jsonl', 'ndjson'],
    createWriter: async (schema) => (await import('./text-writers.js')).jsonLinesWriter(schema),
  },
  parquetOutputFormat,
  avroOutputFormat,
  sequenceFileOutputFormat,
  ...arrowOutputFormats,
  xlsxOutputFormat,
];
