import { parseArgs } from 'node:util';
import { emptyTally, runSequence } from './sequence.js';

const MAX_SHOWN = 8;

// npm run test:changes -- [--from SEED] [--count N] [--only memory|folder]
const { values: flags } = parseArgs({
  options: {
    from: { type: 'string', default: '0' },
    count: { type: 'string', default: '100' },
    only: { type: 'string' },
  },
});
const [first, count] = [Number(flags.from), Number(flags.count)];
const places = (['memory', 'folder'] as const).filter((place) => place === (flags.only ?? place));
if (!Number.isInteger(first) || !(count >= 1) || places.length === 0) {
  throw new Error('--from and --count take whole numbers, and --only memory or folder');
}

for (const place of places) {
  const tally = emptyTally();
  let failed = 0;
  for (let seed = first; seed < first + count; seed++) {
    await runSequence(seed, place, tally).catch((error) => {
      if (failed++ < MAX_SHOWN) console.log(`${error.message}\n`);
    });
  }
  const { changed, idle, violated, refused, transactions, reopenings } = tally;
  console.log(
    `${count} sequences in ${place}, ${failed} failed: ${changed} statements changed the table alike, ${idle} changed ` +
      `nothing, ${violated} broke a constraint, DuckDB refused ${refused}; ${transactions} transactions, ${reopenings} reopenings`,
  );
  if (failed > 0 || (count >= 10 && changed < idle + violated + refused)) process.exitCode = 1;
}
