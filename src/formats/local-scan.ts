import type { Field } from '../../planner/types.js';
import { type ColumnBuffers, plainLayout } from '../columns/batch.js';
import type { Scan } from '../contracts/source.js';
import { Arena } from '../memory/arena.js';

/** A scan of JavaScript data, which only the calling thread can reach. Each piece is a split of one batch. */
export function localScan<Piece extends { readonly rowCount: number }>(
  schema: readonly Field[],
  columns: readonly number[],
  pieces: readonly Piece[],
  layOut: (piece: Piece, column: number, arena: Arena) => ColumnBuffers,
): Scan {
  return {
    layouts: columns.map((column) => plainLayout(schema[column].type)),
    splitCount: pieces.length,
    maxRows: pieces.reduce((total, piece) => total + piece.rowCount, 0),
    reader: {
      local({ heap, owner }) {
        const arena = new Arena(heap, owner);
        return {
          read(split) {
            arena.release();
            const piece = pieces[split];
            return [{ rowCount: piece.rowCount, columns: columns.map((column) => layOut(piece, column, arena)) }];
          },
          close: () => arena.release(),
        };
      },
    },
  };
}
