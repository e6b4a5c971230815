// Whole-column conversions and summaries. src/columns/kernel.ts documents them for callers.
export { intern } from './columns/dictionary';
export { fitsInt64, resize, summarizeFloats, summarizeIntegers } from './columns/numbers';
export { sketchText, sketchWide } from './columns/sketch';
export { codesToSpans, moveText, offsetsToSpans, packText, textBytes } from './columns/text';
export { countValid } from './columns/validity';
