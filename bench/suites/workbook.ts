import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { inScratchFolder, interleave } from '../measure.js';
import { ratioOf } from '../report.js';
import { projectPath } from '../settings.js';
import type { Suite } from './suite.js';

const ROWS_PER_SCALE = 200_000;
/** Each run has a process of its own, and takes a second or two. */
const MAX_RUNS = 3;
const COLUMNS = [
  'i AS id',
  "'customer ' || i * 7919 % 50000 AS name",
  "['north', 'south', 'east', 'west'][1 + i % 4] AS region",
  'i * 31 % 100000 * 0.01 AS amount',
  "DATE '2020-01-01' + (i % 1500)::INTEGER AS day",
  'i % 3 = 0 AS paid',
];

export const workbook: Suite = {
  name: 'workbook',
  description: 'an .xlsx sheet read and written, against the work of the libraries alone',
  peer: 'libraries',
  run: (settings, report) =>
    inScratchFolder(settings, async (folder) => {
      const rows = Math.ceil(ROWS_PER_SCALE * settings.scale);
      const query = `SELECT ${COLUMNS.join(', ')} FROM generate_series(1, ${rows}) AS t(i)`;
      const time = (work: string, cells?: number): number => {
        const args = [
          projectPath('bench/hosts/workbook.js'),
          work,
          join(folder, 'a.xlsx'),
          `${settings.threads}`,
          query,
        ];
        const { milliseconds, count } = JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }));
        if (cells !== undefined && count !== cells) throw new Error(`${work} found ${count} cells, not ${cells}`);
        return milliseconds;
      };
      const runs = Math.min(settings.runs, MAX_RUNS);
      report.addTiming('write', ...(await interleave(runs, (side) => time(side ? 'compress' : 'write'))));
      const cells = (rows + 1) * COLUMNS.length;
      const read = report.addTiming(
        'read',
        ...(await interleave(runs, (side) => time(side ? 'parse' : 'read', cells))),
      );
      report.addFigure({
        name: 'Reading a sheet, over parsing its XML',
        value: ratioOf(read),
        unit: 'ratio',
        atMost: 2.5,
      });
    }),
};
