export { rehash } from './groups/directory';
export {
  addHash,
  addRegisters,
  countHash,
  countSketch,
  grownBytes,
  growSketch,
  hashBytes,
  writeSketch,
} from './groups/distinct-sketch';
