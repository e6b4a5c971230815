// The text forms of times, timestamps and intervals.

export { findWord, readClock, readInterval, readOffset, readTimestamp } from './temporal/reading';
export { writeFraction, writeInterval, writeOffset } from './temporal/writing';
