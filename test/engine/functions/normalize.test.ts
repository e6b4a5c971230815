import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { normalize } from '../../../src/engine/functions/text/normalize.js';

it('normalizes long runs of marks as JavaScript does', () => {
  const marks = [...'\u0301\u0300\u0323\u0316\u0334\u0345\u0344\u034f\u0f73\u093e\u0bca\u{1d165}\u05b0'];
  const run = fc.string({ unit: fc.constantFrom(...marks), minLength: 128, maxLength: 200 });
  fc.assert(
    fc.property(fc.constantFrom('', 'a', 'ệ', 'α'), run, fc.constantFrom('NFC', 'NFD'), (base, accents, form) => {
      const text = `${base}${accents}x${accents}`;
      expect(normalize(text, form)).toBe(text.normalize(form));
    }),
    { seed: 1, numRuns: 50 },
  );
});

it('leaves JavaScript no long run to sort', () => {
  const native = vi.spyOn(String.prototype, 'normalize');
  normalize(`a${'\u0301\u0323'.repeat(100)}`, 'NFC');
  const given = native.mock.contexts.at(-1);
  native.mockRestore();
  expect(given).toBe(`a${'\u0323'.repeat(100)}${'\u0301'.repeat(100)}`);
});
