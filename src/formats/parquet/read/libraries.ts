import { Codec } from '../codes.js';
import type { Chunk } from '../footer/footer.js';

/** The codecs that have no kernel. They are loaded only for a scan that has one. */
export type Libraries = typeof import('./rare-pages.js');

export function needsLibraries({ codec }: Chunk): boolean {
  return codec !== Codec.none && codec !== Codec.snappy;
}

export async function loadLibraries(areNeeded: boolean): Promise<Libraries | undefined> {
  return areNeeded ? import('./rare-pages.js') : undefined;
}
