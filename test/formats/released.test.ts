import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { open } from '../session/harness.js';
import { describeWithShared } from '../support/shared.js';

const EXPECTED = 'expected.json';

describeWithShared('files that earlier releases wrote', 'released', (root) => {
  it('open with the rows that they were written with', async () => {
    const db = await open();
    const releases = readdirSync(root, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    expect(releases).not.toEqual([]);
    for (const { name: release } of releases) {
      const folder = join(root, release);
      const found = {};
      for (const name of readdirSync(folder).filter((name) => name !== EXPECTED)) {
        found[name] = (await db.query('FROM $1 ORDER BY 1', [join(folder, name)])).rows({ text: true });
      }
      expect(found, release).toEqual(JSON.parse(readFileSync(join(folder, EXPECTED), 'utf8')));
    }
  });
});
