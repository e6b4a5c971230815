// Whole-column conversions and summaries. Widths are in bytes. A validity address of 0 means that there are no NULLs.
export { intern } from './columns/dictionary';
export { fingerprint } from './columns/fingerprint';
export { countUp, fitsInt64, resize, scatter, summarizeFloats, summarizeIntegers } from './columns/numbers';
export { addBase, subtractBase } from './columns/rebase';
export { sketchText, sketchWide } from './columns/sketch';
export { codesToSpans, moveText, offsetsToSpans, packText, textBytes } from './columns/text';
export { countValid } from './columns/validity';
