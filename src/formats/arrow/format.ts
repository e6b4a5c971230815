import type { Format } from '../../contracts/format.js';
import type { OutputFormat } from '../../contracts/writer.js';

export const arrowFormat: Format = {
  name: 'arrow',
  extensions: ['arrow', 'arrows', 'feather', 'ipc'],
  options: ['duration_as_integer'],
  // A file starts with its magic, and a stream with a word of set bits.
  recognizes: (head) => /^(ARROW1\0\0|\xff{4})/.test(Buffer.from(head.subarray(0, 8)).toString('latin1')),
  open: async (file, options) => (await import('./ipc/open.js')).openArrow(file, options),
};

export const arrowOutputFormats: readonly OutputFormat[] = [
  {
    name: 'arrow',
    extensions: ['arrow', 'feather', 'ipc'],
    innerCodecs: ['lz4', 'zstd'],
    createWriter: async (schema, options) => (await import('./ipc/writer.js')).arrowWriter(schema, options, 'file'),
  },
  {
    name: 'arrows',
    extensions: ['arrows'],
    innerCodecs: ['lz4', 'zstd'],
    createWriter: async (schema, options) => (await import('./ipc/writer.js')).arrowWriter(schema, options, 'stream'),
  },
];
