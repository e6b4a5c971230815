import { floorDivide, NANOS_PER_MICRO } from '../../../../planner/values/index.js';
import { instantToLocal, isUtc } from '../../../../planner/values/time-zone.js';
import { copyBytes } from '../../../memory/copy-bytes.js';
import type { Heap } from '../../../memory/heap.js';
import { parquetKernel } from '../../../wasm/compiled/parquet.js';
import { CALENDARS_AGREE, fromHybridInstant } from '../../binary/writer-notes.js';
import type { Leaf } from '../footer/schema.js';
import { reopeningError } from '../reopening.js';

function fromInt96(heap: Heap, leaf: Leaf, start: number, count: number, target: number): boolean {
  const kernel = parquetKernel(heap);
  if (leaf.type.kind === 'timestamp_ns') {
    const fit = kernel.int96ToNanos(start, count, target) !== 0;
    if (fit || !leaf.isUnitOpen) return fit;
    const hint = 'int96_nanoseconds => false rounds the column down to microseconds';
    throw reopeningError('distantYears', 'a timestamp is out of range for TIMESTAMP_NS', hint, leaf.index);
  }
  if (leaf.isUnitOpen && kernel.int96HasNanos(start, count)) {
    throw reopeningError(
      'nanoseconds',
      'a timestamp has nanoseconds',
      'int96_nanoseconds => true keeps them',
      leaf.index,
    );
  }
  return kernel.int96ToMicros(start, count, leaf.wraps === true, target) !== 0;
}

/** Writes plain times in the unit of their SQL type, as their writer was given them. Tells whether all fit 64 bits. */
export function decodeTimes(heap: Heap, leaf: Leaf, start: number, count: number, target: number): boolean {
  const { reading, width, type, hybridZone, timeZone = 'UTC' } = leaf;
  if (reading === 'int96') {
    if (!fromInt96(heap, leaf, start, count, target)) return false;
  } else if (reading === 'millis') {
    if (!parquetKernel(heap).multiplyByThousand(start, width, count, target)) return false;
  } else copyBytes(heap, target, start, count * 8);

  const convert = (change: (stored: bigint) => bigint): boolean => {
    for (let at = target; at < target + count * 8; at += 8) {
      const value = change(heap.view.getBigInt64(at, true));
      if (BigInt.asIntN(64, value) !== value) return false;
      heap.view.setBigInt64(at, value, true);
    }
    return true;
  };
  if (hybridZone !== undefined) {
    const areRecent = parquetKernel(heap).inRange64(target, count, CALENDARS_AGREE, 2n ** 63n - 1n) !== 0;
    return areRecent || convert((instant) => fromHybridInstant(instant, hybridZone));
  }
  if (isUtc(timeZone)) return true;
  if (type.kind !== 'timestamp_ns') return convert((instant) => instantToLocal(instant, timeZone));
  return convert((nanos) => {
    const instant = floorDivide(nanos, NANOS_PER_MICRO);
    return nanos + (instantToLocal(instant, timeZone) - instant) * NANOS_PER_MICRO;
  });
}
