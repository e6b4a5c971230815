import { HOST } from '../../../wasm/compiled/host.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { BUMP } from '../../runtime/bump.js';
import type { Bump } from '../program.js';
import type { Site } from '../site.js';

/** Twice this many still fit a 32-bit length. */
const MAX_BYTES = 2 ** 29;

/**
 * A run of bytes whose length is not known while it is written. It has a bump of its own, so the code between two writes
 * may allocate. Like other scratch memory, it lasts until the step's next call.
 */
export class GrowingBytes {
  private readonly bump: Bump;
  private readonly start: I32;
  private readonly cursor: I32;

  constructor(private readonly site: Site) {
    const { code, state, routine } = site;
    this.bump = routine.newScratch();
    this.start = code.variable(state.loadI32(this.bump.offset + BUMP.cursor));
    this.cursor = code.variable(this.start);
  }

  /** The place of the next byte, after room was made for `bytes`. The 16 after those may be overwritten too. */
  reserve(bytes: I32 | number): I32 {
    const { site, start, cursor } = this;
    const { code, state } = site;
    const { offset } = this.bump;
    const needed = code.let(i32(bytes));
    code.when(
      state
        .loadI32(offset + BUMP.end)
        .sub(cursor)
        .ltU(needed),
      () => {
        const used = code.let(cursor.sub(start));
        site.failIf(used.add(needed).gtU(MAX_BYTES), 'LIMIT_EXCEEDED', 'a nested value is larger than 512 MB');
        site.call(HOST.refill, [state.add(offset), used.add(needed).mul(2)]);
        const moved = code.let(state.loadI32(offset + BUMP.cursor));
        code.copy(moved, start, used);
        code.set(start, moved);
        code.set(cursor, moved.add(used));
      },
    );
    return code.let(cursor);
  }

  /** Counts bytes that were reserved as written. */
  advance(bytes: I32 | number): void {
    this.site.code.increment(this.cursor, bytes);
  }

  /** The place of `bytes` more. It is valid until the next are claimed. */
  claim(bytes: I32 | number): I32 {
    const address = this.reserve(bytes);
    this.advance(bytes);
    return address;
  }

  append(address: I32, length: I32): void {
    const count = this.site.code.let(length);
    this.site.copyBytes(this.claim(count), address, count);
  }

  appendText(text: string): void {
    const bytes = Buffer.from(text);
    if (bytes.length === 1) this.site.code.store('int8', this.claim(1), i32(bytes[0]));
    else if (bytes.length > 1) this.append(this.site.constant(bytes), i32(bytes.length));
  }

  finish(): { readonly address: I32; readonly length: I32 } {
    const { code, state } = this.site;
    code.store('int32', state, this.cursor, this.bump.offset + BUMP.cursor);
    return { address: code.let(this.start), length: code.let(this.cursor.sub(this.start)) };
  }
}
