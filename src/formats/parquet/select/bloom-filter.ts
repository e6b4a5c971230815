import type { InputFile } from '../../../contracts/format.js';
import type { ThreadContext } from '../../../contracts/thread.js';
import { parquetKernel } from '../../../wasm/compiled/parquet.js';
import { Scratch } from '../../binary/scratch.js';
import type { Bound } from '../footer/bounds.js';
import type { Condition } from './conditions.js';
import { readStructAt } from './stored-struct.js';

const MAX_HEADER_BYTES = 64;
const BLOCK_BYTES = 32;
/** Each picks a bit in one of a block's eight words. */
const SALTS = [0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31];

/** The hashes of the values that a condition lists, if they are stored just as they are compared. */
export function bloomHashes({ leaf, values }: Condition, thread: ThreadContext): bigint[] | undefined {
  if (!values || leaf.hybridZone || !['signed', 'unsigned', 'bytes'].includes(leaf.reading)) return undefined;
  const plain = (value: Bound): Uint8Array =>
    typeof value === 'object' ? value : new Uint8Array(BigInt64Array.of(BigInt(value)).buffer, 0, leaf.width);
  const scratch = new Scratch(thread);
  const hashes = values.map((value) => {
    const { start, end } = scratch.copyIn(plain(value));
    return BigInt.asUintN(64, parquetKernel(thread.heap).bloomHash(start, end - start));
  });
  scratch.release();
  return hashes;
}

/** Whether the Bloom filter that starts at `start` may hold any of these. One of an unknown kind may. */
export async function mayHoldAny(file: InputFile, start: number, hashes: readonly bigint[]): Promise<boolean> {
  const header = await readStructAt(file, { start, length: MAX_HEADER_BYTES });
  const blocks = (header?.struct.number(1) ?? 0) / BLOCK_BYTES;
  // Its algorithm, hash and compression must each be the first of their kind.
  const isKnown = header && [2, 3, 4].every((field) => header.struct.struct(field)?.struct(1));
  if (!isKnown || !Number.isInteger(blocks) || blocks < 1 || start + header.length + blocks * BLOCK_BYTES > file.size)
    return true;
  const mayHold = async (hash: bigint): Promise<boolean> => {
    const block = Number(((hash >> 32n) * BigInt(blocks)) >> 32n);
    const bytes = await file.read(start + header.length + block * BLOCK_BYTES, BLOCK_BYTES);
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const key = Number(BigInt.asIntN(32, hash));
    return SALTS.every((salt, word) => (words.getUint32(word * 4, true) >>> (Math.imul(key, salt) >>> 27)) & 1);
  };
  return (await Promise.all(hashes.map(mayHold))).includes(true);
}
