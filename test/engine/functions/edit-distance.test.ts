import { expect, test } from 'vitest';
import { editDistance } from '../../../src/engine/functions/text/edit-distance.js';
import { SeededRandom } from '../../support/seeded-random.js';

function byTable(down, across) {
  let row = [...new Array(across.length + 1).keys()];
  for (const character of down) {
    const next = [row[0] + 1];
    for (const [at, other] of across.entries()) {
      next.push(Math.min(row[at] + Number(character !== other), row[at + 1] + 1, next[at] + 1));
    }
    row = next;
  }
  return row.at(-1);
}

test('the edit distance is that of the whole table, across the edges of bands', () => {
  const random = new SeededRandom(3);
  const text = () => random.several(0, random.pick([1, 5, 34, 100]), () => random.pick([...'aab😀😁é']));
  for (let round = 0; round < 1000; round++) {
    const [down, across] = [text(), text()];
    expect(editDistance(down.join(''), across.join(''))).toBe(byTable(down, across));
  }
});
