import type { Extensions } from '../contracts/extensions.js';

export const storageExtensions: Extensions = {
  readers: { memory: async () => (await import('./reader.js')).createSegmentReader },
  encoders: {
    memory: async () => (await import('./encoder.js')).createSegmentEncoder,
    rowIds: async () => (await import('./removal.js')).createRowIdEncoder,
  },
};
