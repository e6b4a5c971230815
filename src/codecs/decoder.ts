import { ByteBuffer } from '../memory/byte-buffer.js';
import { type Codec, cutShort, overLimit } from './codec.js';

/** A step that may have to wait for input, which it asks for by yielding nothing. */
export type Waiting<Result> = Generator<undefined, Result>;

/** Yields its output, and nothing when it waits for input. So one decoder serves whole buffers and streams. */
export type Decoder = (input: DecoderInput) => Iterable<Uint8Array | undefined>;

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const joined = new ByteBuffer(pieces.reduce((total, { length }) => total + length, 0));
  for (const piece of pieces) joined.addBytes(piece);
  return joined.bytes;
}

/** The compressed bytes that have come, and have not been taken. */
export class DecoderInput {
  private arrived: Uint8Array | undefined;

  constructor(
    public bytes: Uint8Array,
    private isEnded: boolean,
  ) {}

  /** Answers a wait with the next chunk, or with nothing at the end. */
  supply(chunk: Uint8Array | undefined): void {
    this.arrived = chunk;
    this.isEnded = chunk === undefined;
  }

  /** Waits until `bytes` has so many, or all that are left. */
  *has(count: number): Waiting<boolean> {
    const pieces = this.bytes.length > 0 ? [this.bytes] : [];
    for (let length = this.bytes.length; length < count && !this.isEnded; length += this.arrived?.length ?? 0) {
      yield;
      if (this.arrived) pieces.push(this.arrived);
    }
    if (pieces.length > 0) this.bytes = joinBytes(pieces);
    return this.bytes.length >= count;
  }

  *take(count: number): Waiting<Uint8Array> {
    if (!(yield* this.has(count))) throw cutShort();
    return yield* this.takeUpTo(count);
  }

  /** Gives no bytes only at the end. */
  *takeUpTo(count: number): Waiting<Uint8Array> {
    yield* this.has(Math.min(count, 1));
    const taken = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(taken.length);
    return taken;
  }
}

export function decodingWith(decoder: Decoder): Required<Pick<Codec, 'decompress' | 'decompressStream'>> {
  return {
    decompress(bytes, limit) {
      const pieces: Uint8Array[] = [];
      let length = 0;
      for (const piece of decoder(new DecoderInput(bytes, true)) as Iterable<Uint8Array>) {
        length += piece.length;
        if (length > limit) throw overLimit();
        pieces.push(piece);
      }
      return joinBytes(pieces);
    },
    async *decompressStream(chunks) {
      const iterator = chunks[Symbol.asyncIterator]();
      const input = new DecoderInput(new Uint8Array(), false);
      try {
        for (const piece of decoder(input)) {
          if (piece) yield piece;
          else input.supply((await iterator.next()).value);
        }
      } finally {
        await iterator.return?.();
      }
    },
  };
}
