import { ENCODING_BYTES, type Encoding } from '../../columns/batch.js';
import { FALSE, type I32 } from '../../wasm/terms.js';
import type { Bump } from './program.js';
import type { Site } from './site.js';
import { keep, loadValue, narrowestEncoding, storeValue } from './storage.js';
import type { Shape, Value } from './value.js';

/** One value's place in a row. A nullable one has a byte that is 1 for NULL. */
export class RowField {
  constructor(
    readonly shape: Shape,
    readonly encoding: Encoding,
    readonly offset: number,
    readonly nullOffset: number | undefined,
  ) {}

  /** `isMissing` makes the value NULL whatever the row holds, as for the padding of an outer join. */
  load(site: Site, row: I32, isMissing: I32 = FALSE): Value {
    const stored = this.nullOffset === undefined ? FALSE : row.loadU8(this.nullOffset);
    const place = { encoding: this.encoding, address: row, offset: this.offset };
    return loadValue(site, place, this.shape, site.code.let(stored.or(isMissing)));
  }

  /** Text that would not last is copied to `text`. Without it, the row lasts no longer than the value. */
  store(site: Site, row: I32, value: Value, text?: Bump): void {
    if (this.nullOffset !== undefined) site.code.store('int8', row, value.isNull, this.nullOffset);
    const place = { encoding: this.encoding, address: row, offset: this.offset };
    storeValue(site, place, text ? keep(site, value, text) : value);
  }
}

/** Lays out a row of fixed width, each value in the fewest bytes that its shape allows. */
export class RowFormat {
  private end = 0;

  /** `keepsText` says that rows are stored with a bump for their text, so that what is loaded from them is stable. */
  constructor(private readonly keepsText = true) {}

  /** Gives the offset of raw bytes. Nothing is aligned: that would cost more in width than it saves. */
  reserve(bytes: number): number {
    this.end += bytes;
    return this.end - bytes;
  }

  add(shape: Shape, encoding: Encoding = narrowestEncoding(shape)): RowField {
    const offset = this.reserve(ENCODING_BYTES[encoding]);
    const stored = { ...shape, stable: shape.stable || this.keepsText };
    return new RowField(stored, encoding, offset, shape.nullable ? this.reserve(1) : undefined);
  }

  get width(): number {
    return Math.max(4, Math.ceil(this.end / 4) * 4);
  }
}
