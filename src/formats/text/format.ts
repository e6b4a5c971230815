import type { Format } from '../../contracts/format.js';

export const textFormat: Format = {
  name: 'text',
  extensions: ['txt', 'text', 'log'],
  options: ['encoding'],
  decompresses: true,
  open: async (file, options) => (await import('./lines.js')).openLines(file, options),
};
