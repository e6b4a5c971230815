import { BIGINT, DOUBLE, VARCHAR } from '../../../planner/types.js';
import type { WindowFunction } from './definition.js';
import { ANY, type Resolver, sharedType, takes } from './signature.js';

/** A value, an offset and a default, of which the first and the last meet in one type. */
const shifting: Resolver = (args) => {
  if (args.length === 0 || args.length > 3) return undefined;
  const shared = sharedType(args.filter((_, index) => index !== 1));
  const returns = shared?.kind === 'null' ? VARCHAR : shared;
  return returns && { parameters: [returns, BIGINT, returns].slice(0, args.length), returns };
};

/** Their code is in operators/window/. */
export const windows: readonly WindowFunction[] = [
  { names: ['row_number'], signature: takes([], BIGINT) },
  { names: ['rank'], signature: takes([], BIGINT) },
  { names: ['dense_rank', 'rank_dense'], signature: takes([], BIGINT) },
  { names: ['percent_rank'], signature: takes([], DOUBLE) },
  { names: ['cume_dist'], signature: takes([], DOUBLE) },
  { names: ['ntile'], signature: takes([BIGINT], BIGINT) },
  { names: ['lag'], signature: shifting },
  { names: ['lead'], signature: shifting },
  { names: ['first_value'], signature: takes([ANY], ANY) },
  { names: ['last_value'], signature: takes([ANY], ANY) },
  { names: ['nth_value'], signature: takes([ANY, BIGINT], ANY) },
];
