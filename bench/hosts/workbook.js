// Does one piece of work on a workbook, and prints the milliseconds that it took and a count to check it by.
import { readFileSync } from 'node:fs';
import { Unzip, UnzipInflate, unzipSync, zipSync } from 'fflate';
import { SaxesParser } from 'saxes';
import { Quern } from '../../dist/index.js';

const CHUNK_BYTES = 64 * 1024;
const [work, path, threads, query] = process.argv.slice(2);

async function timed(action) {
  const start = performance.now();
  const count = await action();
  console.log(JSON.stringify({ milliseconds: performance.now() - start, count }));
}

function countCells() {
  let cells = 0;
  const unzip = new Unzip((member) => {
    const [parser, decoder] = [new SaxesParser(), new TextDecoder()];
    parser.on('opentag', ({ name }) => {
      if (name === 'c') cells++;
    });
    parser.on('text', () => {});
    member.ondata = (_, chunk) => parser.write(decoder.decode(chunk, { stream: true }));
    member.start();
  });
  unzip.register(UnzipInflate);
  const bytes = readFileSync(path);
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    unzip.push(bytes.subarray(at, at + CHUNK_BYTES), at + CHUNK_BYTES >= bytes.length);
  }
  return cells;
}

if (work === 'parse') await timed(countCells);
else if (work === 'compress') {
  const parts = unzipSync(readFileSync(path));
  await timed(() => zipSync(parts, { level: 1 }).length);
} else {
  const db = await Quern.open({ threads: Number(threads) });
  if (work === 'write') await timed(() => db.write(query, path).then(() => 0));
  else {
    await timed(async () => {
      await db.register('sheet', path, { load: true });
      const [counts] = (await db.query('SELECT count(COLUMNS(*)) FROM sheet')).rows();
      return Object.values(counts).reduce((cells, count) => cells + count + 1, 0);
    });
  }
  await db.close();
}
