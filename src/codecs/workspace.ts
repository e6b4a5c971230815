import { alignedLike } from '../memory/copy-bytes.js';
import type { Extent } from '../memory/extent.js';
import type { Codec, KernelMemory, Room } from './codec.js';

export const WASM_PAGE_BYTES = 64 * 1024;
const MAX_PAGES = 65535;
const OVERRUN_BYTES = 256;
const MAX_KEPT_BYTES = 64 * 2 ** 20;

/** Keeps one for the thread. A Wasm memory cannot shrink, so one that has grown large is left to the garbage collector. */
export function reused<Holder extends { readonly memory: WebAssembly.Memory }>(create: () => Holder): () => Holder {
  let kept: Holder | WeakRef<Holder> | undefined;
  return () => {
    const holder = (kept instanceof WeakRef ? kept.deref() : kept) ?? create();
    kept = holder.memory.buffer.byteLength > MAX_KEPT_BYTES ? new WeakRef(holder) : holder;
    return holder;
  };
}

/** A memory for kernels where no query's heap is at hand. Blocks follow each other, until it is next taken. */
export class Workspace implements KernelMemory, Room {
  private static readonly current = reused(() => new Workspace());
  readonly memory = new WebAssembly.Memory({ initial: 1, maximum: MAX_PAGES, shared: true });
  u8 = new Uint8Array(this.memory.buffer);
  private used = 0;

  static take(): Workspace {
    const workspace = Workspace.current();
    workspace.used = OVERRUN_BYTES;
    return workspace;
  }

  reserve(bytes: number): number {
    const address = this.used;
    this.used += Math.ceil(bytes / 8) * 8 + OVERRUN_BYTES;
    if (this.used > this.u8.length) {
      this.memory.grow(Math.ceil((this.used - this.u8.length) / WASM_PAGE_BYTES));
      this.u8 = new Uint8Array(this.memory.buffer);
    }
    return address;
  }

  copyIn(bytes: Uint8Array): Extent {
    const start = alignedLike(this.reserve(bytes.length + 8), bytes.byteOffset);
    this.u8.set(bytes, start);
    return { start, end: start + bytes.length };
  }

  copyOut({ start, end }: Extent): Uint8Array {
    return this.u8.slice(start, end);
  }
}

export type KernelCodec = Required<Pick<Codec, 'compress' | 'compressIn' | 'decompress' | 'decompressIn'>>;

/** A codec whose kernels also serve bytes that lie outside any heap. */
export function kernelCodec(kernels: Required<Pick<Codec, 'compressIn' | 'decompressIn'>>): KernelCodec {
  return {
    ...kernels,
    compress(input) {
      const workspace = Workspace.take();
      return workspace.copyOut(kernels.compressIn(workspace, workspace.copyIn(input), workspace));
    },
    decompress(input, limit) {
      const workspace = Workspace.take();
      return workspace.copyOut(kernels.decompressIn(workspace, workspace.copyIn(input), limit, workspace));
    },
  };
}
