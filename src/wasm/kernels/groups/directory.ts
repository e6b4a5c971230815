/** Moves a directory's entries, each a 32-bit hash and an address, into a larger one that is zeroed. */
export function rehash(from: usize, slots: u32, to: usize, shift: u32): void {
  const mask = u32.MAX_VALUE >>> shift;
  for (let index: u32 = 0; index < slots; index++) {
    const entry = load<u64>(from + (index << 3));
    if (entry === 0) continue;
    let slot = u32(entry) >>> shift;
    while (load<u64>(to + (slot << 3)) !== 0) slot = (slot + 1) & mask;
    store<u64>(to + (slot << 3), entry);
  }
}
