import type { Format } from '../../contracts/format.js';

function jsonFormatNamed(name: string, extensions: readonly string[]): Format {
  const sample: Format['sample'] = async (file, options, context) =>
    (await import('./open.js')).sampleRecords(file, options, context, name === 'jsonl');
  return {
    name,
    extensions,
    options: [
      'encoding',
      'columns',
      'types',
      'date_format',
      'timestamp_format',
      'rejects',
      'framing',
      'records',
      'sample_size',
    ],
    decompresses: true,
    sample,
    open: async (...given) => (await import('../files/reading.js')).readAlone(await sample(...given)),
  };
}

export const jsonFormat: Format = {
  ...jsonFormatNamed('json', ['json']),
  recognizes: (head) => /^\s*(?:\{\s*["}]|\[\s*[[\]{"]|\[[\d\s,.-]*(?:\]\s*)?$)/.test(Buffer.from(head).toString()),
};

export const jsonLinesFormat = jsonFormatNamed('jsonl', ['jsonl', 'ndjson']);
