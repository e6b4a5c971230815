import type { Extensions } from '../../contracts/extensions.js';

/** Adds the engine's own readers and encoders, for spill files and batches that were copied out of the heap. */
export function withSpilling({ readers, encoders, ...others }: Extensions): Extensions {
  return {
    ...others,
    readers: {
      ...readers,
      spill: async () => (await import('./chunks.js')).createChunkReader,
      copy: async () => (await import('../runtime/copied-batches.js')).createCopyReader,
    },
    encoders: {
      ...encoders,
      spill: async () => (await import('./chunks.js')).createChunkWriter,
      copy: async () => (await import('../runtime/copied-batches.js')).createCopyEncoder,
    },
  };
}
