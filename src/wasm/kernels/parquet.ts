// Widths are in bytes. A kernel that checks its input gives 0 if the check fails. Targets are scratch blocks.

export { bloomHash } from './parquet/bloom';
export { findExtremes, internWords, joinPrefixed, toBigEndian } from './parquet/encode';
export { gather } from './parquet/gather';
export {
  fromBigEndian,
  inRange32,
  inRange64,
  inRange128,
  int96HasNanos,
  int96ToMicros,
  int96ToNanos,
  lowHalves,
  multiplyByThousand,
} from './parquet/integers';
export { countAtLeast, entriesBeforeRow, narrowLevels, toOffsets, toValidity } from './parquet/levels';
export { markFloats, markIntegers, markNulls, markText, nextMarked } from './parquet/marks';
export { planSpread, spread } from './parquet/nulls';
export { readBitmap, readRuns, skipRepeats, startBits, startRuns } from './parquet/runs';
export { defineEntries, expandEntries, pickValues, startEntries } from './parquet/shred';
export { areUtf8, isAscii, splitFixed, splitPrefixed } from './parquet/text';
export { deltaCount, joinStreams, joinSuffixes, sumOfWords, unpackDeltas } from './parquet/transforms';
