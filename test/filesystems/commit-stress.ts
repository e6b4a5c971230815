import { expect } from 'vitest';
import { Quern } from '../../src/index.js';
import { SeededRandom } from '../support/seeded-random.js';
import { copyRows, Writer } from './commit-writers.js';

/** Another program's files have ids from here on, and one row each. */
const FOREIGN = 1_000_000;

/**
 * In each round, processes append to one folder and overwrite it at once, one of them may be killed within the first
 * `steps` of its commit, and readers come by every kind of path. Every write has three rows, in three partitions.
 */
export async function stressFolder(parent: string, { seed, rounds, steps, options = {} }) {
  const random = new SeededRandom(seed);
  const below = (count: number) => random.integer(0, count - 1);
  const folder = `${parent}/out`;
  const db = await Quern.open({ threads: 2, ...options });
  const writers = [0, 1, 2].map(() => new Writer(options));
  const sources = [
    `'${folder}'`,
    `'${parent}'`,
    `'${folder}/*/*.csv'`,
    `read_csv(['${folder}/k=2', '${folder}/k=0', '${folder}/k=1'])`,
    'registered',
  ];
  const overwrites = new Set([100]);
  const counts = { reads: 0, kills: 0 };

  const read = async (source: string, readOnly = true): Promise<number[]> => {
    const result = await db.query(`SELECT id::INTEGER, count(*)::INTEGER FROM ${source} GROUP BY id`, [], { readOnly });
    const rows = result.rows({ as: 'array' }) as number[][];
    const context = `seed ${seed}, ${source}: ${JSON.stringify(rows)}`;
    expect(rows, context).toEqual(rows.map(([id]) => [id, id >= FOREIGN ? 1 : 3]));
    const ids = rows.map(([id]) => id);
    expect(ids.filter((id) => overwrites.has(id)).length, context).toBe(1);
    counts.reads++;
    return ids;
  };

  try {
    await db.query(copyRows(folder, 100, 'error'));
    await db.register('registered', folder);
    let kept = [100];
    for (let round = 1, id = 101; round <= rounds; round++) {
      const modes = ['append', 'append', ['append', 'overwrite', 'overwrite-partitions'][below(3)]];
      const victim = below(4);
      const writes = modes.map((mode, index) => ({
        id: id++,
        mode,
        step: index === victim ? 1 + below(steps) : undefined,
      }));
      const overwrite = writes.find(({ mode }) => mode !== 'append');
      if (overwrite) overwrites.add(overwrite.id);

      let isWriting = true;
      const running = writes.map(({ id, mode, step }, index) => writers[index].run(copyRows(folder, id, mode), step));
      const writing = Promise.all(running).finally(() => {
        isWriting = false;
      });
      const reading = [0, 1].map(async (reader) => {
        for (let turn = round + 2 * reader; isWriting; turn++) {
          const ids = await read(sources[turn % sources.length], reader === 0);
          if (!ids.includes(overwrite?.id)) expect(ids).toEqual(expect.arrayContaining(kept));
        }
      });
      const [outcomes] = await Promise.all([writing, ...reading]);
      expect(outcomes.filter((outcome) => outcome !== 'done' && outcome !== 'killed')).toEqual([]);

      const ids = await read(sources[0]);
      const acknowledged = writes.filter((_, index) => outcomes[index] === 'done').map((write) => write.id);
      if (ids.includes(overwrite?.id)) expect(ids.filter((id) => kept.includes(id))).toEqual([]);
      else expect(ids).toEqual(expect.arrayContaining([...kept, ...acknowledged]));
      kept = ids;
      if (!outcomes.includes('killed')) continue;

      counts.kills++;
      await db.query(`COPY (SELECT ${FOREIGN + round} AS id) TO '${folder}/k=${below(3)}/theirs-${round}.csv'`);
      await db.query(copyRows(folder, id, 'append'));
      kept.push(FOREIGN + round, id++);
      expect((await read(sources[round % sources.length])).sort()).toEqual(kept.sort());
    }
  } finally {
    await Promise.all(writers.map((writer) => writer.stop()));
    await db.close();
  }
  expect(counts.kills).toBeGreaterThan(0);
  return counts;
}
