import { type Field, JSON_TYPE } from '../../../planner/types.js';
import type { Member, Origin, Union } from './union.js';

// A table of JSON files can give a column as the text that the files have. A scan asks for that with the column's index
// plus the number of columns, and may ask for both.

export function hasWrittenColumn({ members }: Union, column: number): boolean {
  return members.every(({ table, origins: { [column]: origin } }) =>
    'column' in origin ? table.hasWritten?.(origin.column) : origin.value === null,
  );
}

function doubled(schema: readonly Field[]): Field[] {
  return [...schema, ...schema.map(({ name }) => ({ name, type: JSON_TYPE }))];
}

/** The same files, with those indexes in their schemas. */
export function withWrittenColumns({ schema, members }: Union): Union {
  const extend = ({ path, table, origins }: Member): Member => {
    const written = origins.map(
      (origin): Origin => ('column' in origin ? { column: table.schema.length + origin.column } : { value: null }),
    );
    const scan: typeof table.scan = (request, thread) => table.scan(request, thread);
    const extended = { schema: doubled(table.schema), statistics: table.statistics, sampled: table.sampled, scan };
    return { path, table: extended, origins: [...origins, ...written] };
  };
  return { schema: doubled(schema), members: members.map(extend) };
}
