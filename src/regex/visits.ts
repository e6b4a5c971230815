import { QuernError } from '../../planner/errors.js';

const PAGE_BITS = 2 ** 16;
export const MAX_SEARCH_BYTES = 512 * 1024 * 1024;

export function searchTooLarge(): QuernError {
  return new QuernError('LIMIT_EXCEEDED', 'a regular expression needs more than 512 MB to search this text');
}

/** A bit for each fork at each place in a text. They lie in pages, of which only those in reach are kept. */
export class Visits {
  private readonly pages: (Uint8Array | undefined)[] = [];
  /** A page covers 2 to this power of places. */
  private readonly shift: number;
  private readonly mask: number;
  private readonly pageBytes: number;
  private firstPage = 0;

  constructor(
    private readonly forkCount: number,
    textLength: number,
  ) {
    this.shift = Math.max(0, 31 - Math.clz32(PAGE_BITS / Math.max(forkCount, 1)));
    this.mask = (1 << this.shift) - 1;
    this.pageBytes = Math.ceil((Math.min(this.mask + 1, textLength + 1) * forkCount) / 8);
  }

  /** Notes a visit, and tells whether it is the first. */
  add(fork: number, place: number): boolean {
    const page = this.pages[place >>> this.shift] ?? this.addPage(place >>> this.shift);
    const bit = (place & this.mask) * this.forkCount + fork;
    const byte = page[bit >>> 3];
    page[bit >>> 3] = byte | (1 << (bit & 7));
    return (byte & (1 << (bit & 7))) === 0;
  }

  forgetAt(place: number): void {
    const page = this.pages[place >>> this.shift];
    const first = (place & this.mask) * this.forkCount;
    for (let bit = first; page && bit < first + this.forkCount; bit++) page[bit >>> 3] &= ~(1 << (bit & 7));
  }

  /** No earlier place will be visited again. */
  advanceTo(place: number): void {
    while (this.firstPage < place >>> this.shift) this.pages[this.firstPage++] = undefined;
  }

  private addPage(index: number): Uint8Array {
    if ((index - this.firstPage) * this.pageBytes > MAX_SEARCH_BYTES) throw searchTooLarge();
    const page = new Uint8Array(this.pageBytes);
    this.pages[index] = page;
    return page;
  }
}
