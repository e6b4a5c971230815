// Compresses text with a table of symbols. See `storage/compression.ts`.
export { compress } from './symbols/compress';
export { expand, symbolCount } from './symbols/expand';
