import type { Format } from '../../contracts/format.js';
import type { OutputFormat } from '../../contracts/writer.js';

const OPTIONS = [
  ['sheet', 'range', 'header', 'skip', 'skip_footer', 'stop_at_empty', 'keep_blank_rows', 'fill_merged'],
  ['names', 'normalize_names', 'types', 'all_varchar', 'empty_as_varchar', 'null', 'ignore_errors'],
  ['decimal_separator', 'thousands_separator', 'currency', 'date_format', 'timestamp_format'],
].flat();

/** A zip archive whose first member is a part of an office document. The member's name starts at byte 30. */
const FIRST_PART = /^PK\cC\cD.{26}(?:\[Content_Types\]\.xml|_rels\/|docProps\/|xl\/|mimetypeapplication\/vnd\.oasis)/s;

const sample: NonNullable<Format['sample']> = async (file, options, context) =>
  (await import('./open.js')).openWorkbook(file, options, context);

export const xlsxFormat: Format = {
  name: 'xlsx',
  extensions: ['xlsx', 'xlsm'],
  options: OPTIONS,
  recognizes: (head) => FIRST_PART.test(String.fromCharCode(...head.subarray(0, 64))),
  sample,
  open: async (...given) => (await import('../files/reading.js')).readAlone(await sample(...given)),
};

export const xlsxOutputFormat: OutputFormat = {
  name: 'xlsx',
  extensions: ['xlsx'],
  options: ['sheet', 'header'],
  allowsRepeatedNames: true,
  createWriter: async (schema, options) => (await import('./writer.js')).xlsxWriter(schema, options),
};
