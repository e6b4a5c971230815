import { VARCHAR } from '../../../planner/types.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import { copiedColumns } from '../../columns/copy-out.js';
import { dataOf } from '../../columns/value-readers.js';
import type { OutputFormat } from '../../contracts/writer.js';

const BATCH_ROWS = 8192;

/** Writes one column of text as it is. It is for DataSet's text sinks, and no option of SQL names it. */
export const VERBATIM: OutputFormat = {
  name: 'verbatim',
  extensions: ['txt'],
  createWriter: () => ({
    encoder: { name: 'copy', options: [VARCHAR] },
    batchRows: BATCH_ROWS,
    startFile: (emit) => ({
      write: (batch) => emit(dataOf(copiedColumns(batch as CopiedBatch)[0])),
      finish: async () => {},
    }),
  }),
};
