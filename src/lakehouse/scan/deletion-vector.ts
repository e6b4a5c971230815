import { damagedTable } from '../folder.js';

// Delta Lake and Iceberg store deleted positions alike: a magic number, then a 64-bit Roaring bitmap in its portable form.

const PORTABLE_MAGIC = 1681511377;
/** An earlier form, big-endian, in which each 32-bit bitmap follows its size. */
const NATIVE_MAGIC = 1681511376;
const COOKIE = { withoutRuns: 12346, withRuns: 12347 } as const;
const CONTAINER_BYTES = 8192;
const MAX_ARRAY_VALUES = 4096;
/** With runs, a bitmap of fewer containers has no table of their offsets. */
const MIN_CONTAINERS_WITH_OFFSETS = 4;
const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';

/** Undefined if the text is not Z85. */
export function decodeZ85(text: string): Uint8Array | undefined {
  if (text.length % 5 !== 0) return undefined;
  const view = new DataView(new ArrayBuffer((text.length / 5) * 4));
  for (let word = 0; word < text.length / 5; word++) {
    const digits = [...text.slice(word * 5, word * 5 + 5)].map((letter) => Z85.indexOf(letter));
    if (digits.includes(-1)) return undefined;
    view.setUint32(
      word * 4,
      digits.reduce((value, digit) => value * 85 + digit),
    );
  }
  return new Uint8Array(view.buffer);
}

/** Gives each position of the 32-bit bitmap at `start` to `add`, and returns where the bitmap ends. */
function readBitmap(view: DataView, start: number, base: number, add: (position: number) => void): number {
  let at = start;
  const short = (): number => {
    at += 2;
    return view.getUint16(at - 2, true);
  };
  const [cookie, high] = [short(), short()];
  const hasRuns = cookie === COOKIE.withRuns;
  if (!hasRuns && (cookie !== COOKIE.withoutRuns || high !== 0)) throw new RangeError('not a Roaring bitmap');
  const count = hasRuns ? high + 1 : short() + short() * 2 ** 16;
  const runFlags = at;
  const headers = at + (hasRuns ? Math.ceil(count / 8) : 0);
  at = headers + count * (hasRuns && count < MIN_CONTAINERS_WITH_OFFSETS ? 4 : 8);
  for (let container = 0; container < count; container++) {
    const first = base + view.getUint16(headers + container * 4, true) * 2 ** 16;
    const values = view.getUint16(headers + container * 4 + 2, true) + 1;
    if (hasRuns && view.getUint8(runFlags + (container >>> 3)) & (1 << (container & 7))) {
      for (let runs = short(); runs > 0; runs--) {
        const [from, more] = [short(), short()];
        for (let value = from; value <= from + more; value++) add(first + value);
      }
    } else if (values <= MAX_ARRAY_VALUES) {
      for (let left = values; left > 0; left--) add(first + short());
    } else {
      for (let word = 0; word < CONTAINER_BYTES / 2; word++)
        for (let bits = short(); bits !== 0; bits &= bits - 1) add(first + word * 16 + 31 - Math.clz32(bits & -bits));
    }
  }
  return at;
}

/** Gives each position to `add`. `count` is how many the table's metadata promises, and `path` is for messages. */
export function readDeletionVector(
  bytes: Uint8Array,
  count: number,
  path: string,
  add: (position: number) => void,
): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let found = 0;
  const counted = (position: number): void => {
    found++;
    add(position);
  };
  try {
    if (view.getUint32(0, true) === PORTABLE_MAGIC) {
      for (let at = 12, left = view.getUint32(4, true); left > 0; left--)
        at = readBitmap(view, at + 4, view.getUint32(at, true) * 2 ** 32, counted);
    } else if (view.getUint32(0) === NATIVE_MAGIC) {
      for (let at = 8, key = 0; key < view.getUint32(4); key++) at = readBitmap(view, at + 4, key * 2 ** 32, counted);
    } else throw new RangeError('no magic number');
  } catch (cause) {
    throw cause instanceof RangeError ? damagedTable(path, 'a deletion vector cannot be read', cause) : cause;
  }
  if (found !== count) throw damagedTable(path, `a deletion vector has ${found} rows, and the table lists ${count}`);
}
