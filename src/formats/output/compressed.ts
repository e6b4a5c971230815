import { type Compression, loadCompressor } from '../../codecs/blocks.js';
import type { Writer } from '../../contracts/writer.js';

const MEMBER_BYTES = 1 << 20;
/** The size of Node's thread pool. */
const MEMBERS_IN_FLIGHT = 4;

/** The same writer, giving compressed files. A file is a run of members, each of which is compressed by itself. */
export async function compressed<Part>(writer: Writer<Part>, compression?: Compression): Promise<Writer<Part>> {
  if (!compression) return writer;
  const { compressAside } = await loadCompressor(compression);
  return {
    encoder: writer.encoder,
    batchRows: writer.batchRows,
    startFile(emit) {
      const members: Promise<Uint8Array>[] = [];
      let pending: Uint8Array[] = [];
      let pendingBytes = 0;
      const compressPending = async (membersLeft: number): Promise<void> => {
        members.push(compressAside(Buffer.concat(pending)));
        [pending, pendingBytes] = [[], 0];
        for (const member of members.splice(0, Math.max(0, members.length - membersLeft))) await emit(await member);
      };
      const inner = writer.startFile(async (bytes) => {
        if (pendingBytes >= MEMBER_BYTES) await compressPending(MEMBERS_IN_FLIGHT - 1);
        pending.push(bytes);
        pendingBytes += bytes.length;
      });
      return {
        write: (part) => inner.write(part),
        async finish() {
          await inner.finish();
          await compressPending(0);
        },
      };
    },
  };
}
