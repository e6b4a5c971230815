import type { SeededRandom } from '../support/seeded-random.js';

/** Noise, and repeats at every distance. */
export function randomBytes(random: SeededRandom, length: number) {
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    const distance = random.integer(1, random.pick([4, 20, 3000, 60000]));
    const repeats = distance <= at && random.chance(0.6);
    for (let left = random.integer(1, random.pick([8, 20, 400])); left > 0 && at < length; left--, at++) {
      bytes[at] = repeats ? bytes[at - distance] : random.integer(0, 255);
    }
  }
  return bytes;
}
