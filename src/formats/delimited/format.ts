import type { Format } from '../../contracts/format.js';

const OPTIONS = [
  ['separator', 'quote', 'escape', 'comment', 'trim', 'encoding', 'header', 'skip', 'skip_footer'],
  [
    'columns',
    'names',
    'types',
    'all_varchar',
    'tpch_table',
    'null',
    'quoted_nulls',
    'null_padding',
    'keep_blank_rows',
    'rejects',
    'sample_size',
    'normalize_names',
  ],
  ['decimal_separator', 'thousands_separator', 'currency', 'date_format', 'timestamp_format'],
].flat();

function delimitedFormat(name: string, extensions: readonly string[], separator: string): Format {
  const sample: Format['sample'] = async (file, options, context) =>
    (await import('./open.js')).sampleDelimited(file, options, context, separator);
  return {
    name,
    extensions,
    options: OPTIONS,
    decompresses: true,
    sample,
    open: async (...given) => (await import('../files/reading.js')).readAlone(await sample(...given)),
  };
}

export const csvFormat = delimitedFormat('csv', ['csv'], ',');
export const tsvFormat = delimitedFormat('tsv', ['tsv', 'tab'], '\t');
export const tblFormat = delimitedFormat('tbl', ['tbl', 'psv'], '|');
