import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { drawParameters, stockFraction } from './parameters.js';

export const QUERY_NUMBERS: readonly number[] = Array.from({ length: 22 }, (_, index) => index + 1);

/** The validation parameters, as they stand in the queries' files, in the order in which they are drawn. */
const WRITTEN: Readonly<Record<number, string>> = {
  1: '90',
  2: '15|BRASS|EUROPE',
  3: 'BUILDING|1995-03-15',
  4: '1993-07-01',
  5: 'ASIA|1994-01-01',
  6: '1994-01-01|0.06|24',
  7: 'FRANCE|GERMANY',
  8: 'BRAZIL|AMERICA|ECONOMY ANODIZED STEEL',
  9: 'green',
  10: '1993-10-01',
  11: 'GERMANY|0.0001',
  12: 'MAIL|SHIP|1994-01-01',
  13: 'special|requests',
  14: '1995-09-01',
  15: '1996-01-01',
  16: 'Brand#45|MEDIUM POLISHED|49|14|23|45|19|3|36|9',
  17: 'Brand#23|MED BOX',
  18: '300',
  19: 'Brand#12|Brand#23|Brand#34|1|10|20',
  20: 'forest|1994-01-01|CANADA',
  21: 'SAUDI ARABIA',
  22: '13|31|23|29|30|18|17',
};

/** Q19 has the same small numbers in places that are not parameters. */
const Q19_QUANTITY = '(?<=l_quantity [<>]= )';

function withParameters(text: string, query: number, parameters: readonly string[]): string {
  const written = WRITTEN[query].split('|');
  const patterns = written.map(
    (value, place) => (query === 19 && place > 2 ? Q19_QUANTITY : '') + value.replace('.', '\\.'),
  );
  return text.replace(
    new RegExp(`\\b(?:${patterns.join('|')})\\b`, 'g'),
    (value) => parameters[written.indexOf(value)],
  );
}

/** The text of a query in `folder`, fitted to a scale. With a seed it has qgen's parameters, and else the validation ones. */
export function readQuery(folder: string, query: number, scale: number, seed?: number): string {
  const text = readFileSync(join(folder, `q${String(query).padStart(2, '0')}.sql`), 'utf8');
  if (seed === undefined) {
    return query === 11 ? text.replace('* 0.0001', `* ${stockFraction(scale).replace(/\.?0+$/, '')}`) : text;
  }
  // The comments describe the validation parameters.
  return `-- Q${query}\n${withParameters(text.replace(/^--.*\n/gm, ''), query, drawParameters(query, seed, scale))}`;
}
