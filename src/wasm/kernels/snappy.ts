export { copy } from './shared/matches';
export { compress } from './snappy/compress';
export { decompress } from './snappy/decompress';
