export const EIGHT_DIGITS: u64 = 100_000_000;
/** `00000000`. */
export const ZERO_CHARACTERS: u64 = 0x3030303030303030;

/** The eight digits of a number below 10^8, as values, with the most significant in the lowest byte. */
export function spreadDigits(number: u32): u64 {
  const halves = u64(number / 10_000) | (u64(number % 10_000) << 32);
  const hundreds = ((halves * 10_486) >> 20) & 0x7f0000007f;
  const pairs = hundreds | ((halves - hundreds * 100) << 16);
  const tens = ((pairs * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((pairs - tens * 10) << 8);
}
