import { QUERY_NUMBERS, readQuery } from '../../tpch/queries.js';
import { queriesOfStream } from '../../tpch/streams.js';
import { print } from './standard-output.js';
import { QUERY_FOLDER } from './tpch-files.js';

export interface QueriesFlags {
  readonly scale: number;
  readonly seed?: number;
  readonly stream?: number;
  readonly queries?: readonly number[];
}

export async function printQueries({ scale, seed, stream, queries = QUERY_NUMBERS }: QueriesFlags): Promise<void> {
  const ordered = stream === undefined ? queries : queriesOfStream(stream).filter((query) => queries.includes(query));
  await print(ordered.map((query) => readQuery(QUERY_FOLDER, query, scale, seed)).join('\n'));
}
