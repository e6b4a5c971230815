import type { Extensions } from '../contracts/extensions.js';

export const lakehouseExtensions: Extensions = {
  readers: { 'listed-files': async () => (await import('./scan/reader.js')).createTableReader },
  encoders: {},
};
