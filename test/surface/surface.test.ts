import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { publicSurface, shownInManual } from './surface.js';

const PINNED = 'test/surface/released.txt';

it('keeps every export, method, command and flag that a released manual shows', async () => {
  const released = readFileSync(PINNED, 'utf8').trim().split(/\r?\n/);
  const surface = await publicSurface();
  expect(released).toContain('quern query --output');
  expect(released.filter((line) => !surface.has(line))).toEqual([]);

  const added = shownInManual([...surface]).filter((line) => !released.includes(line));
  if (added.length === 0) return;
  if (process.env.QUERN_PIN) writeFileSync(PINNED, `${[...released, ...added].sort().join('\n')}\n`);
  else process.stderr.write(`not pinned yet (QUERN_PIN=1 npx vitest run test/surface): ${added.join(', ')}\n`);
});
