import { QuernError } from '../../../planner/errors.js';
import { sameType, typeName } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import { combine, type Evidence, typeOf } from '../../../planner/values/evidence.js';
import { asInferred, datumConverter } from '../../../planner/values/from-javascript.js';
import type { Batch } from '../../columns/batch.js';
import { buildColumn } from '../../columns/builder.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import { Arena } from '../../memory/arena.js';
import { declaredConverter } from './declared.js';
import type { Page } from './page.js';
import type { RecordShape, StoredColumn } from './store.js';

/** The engine sees that a query has stopped only between batches, so a reader that waits gives it empty ones. */
const MILLISECONDS_BETWEEN_BATCHES = 50;

/** In an error's `data.misfit`: what the schema has to take in before the query runs again. */
export interface Misfit {
  readonly sourceId: string;
  readonly fields: readonly (readonly [key: string, Evidence])[];
}

export interface PageSupplier {
  pages(split: number, signal: AbortSignal): AsyncIterable<Page>;
  close?(): Promise<void>;
}

function checkFit({ label, sourceId, columns, knownKeys }: RecordShape, page: Page): void {
  const known = knownKeys && new Set(knownKeys);
  const unknown = known ? [...page.fields.keys()].filter((key) => !known.has(key)) : [];
  const tooNarrow = columns.filter(
    ({ key, type, evidence }) => evidence && !sameType(type, typeOf(combine(evidence, page.evidenceOf(key)))),
  );
  const keys = [...tooNarrow.map(({ key }) => key), ...unknown];
  if (keys.length === 0) return;
  const misfit: Misfit = { sourceId, fields: keys.map((key) => [key, page.evidenceOf(key)]) };
  throw new QuernError('BAD_DATA', `${label}: the field "${keys[0]}" does not fit the columns that were inferred`, {
    hint: 'run the query again, or declare them with the option columns',
    data: { misfit },
  });
}

function datumsOf(label: string, page: Page, { key, type, evidence }: StoredColumn): (row: number) => Datum | null {
  const cells = page.cellsOf(key);
  const convert = evidence ? datumConverter(type, asInferred) : declaredConverter(type);
  return (row) => {
    try {
      return convert(cells[row]);
    } catch (error) {
      if (!(error instanceof QuernError)) throw error;
      throw new QuernError('BAD_DATA', `${label}: the field "${key}" of ${page.describe(row)}: ${error.message}`, {
        hint: `declare another type than ${typeName(type)}`,
      });
    }
  };
}

async function settlesSoon(promise: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, MILLISECONDS_BETWEEN_BATCHES, false);
  });
  return Promise.race([promise.then(() => true), late]).finally(() => clearTimeout(timer));
}

/** Turns a store's pages into batches. The next page is fetched while the query works on the last. */
export function createRecordReader(shape: RecordShape, supplier: PageSupplier, thread: ThreadContext): SplitReader {
  const arena = new Arena(thread.heap, thread.owner);
  const toBatch = (page: Page): Batch => {
    arena.release();
    checkFit(shape, page);
    const { rowCount } = page;
    const columns = shape.columns.map((column) =>
      buildColumn(arena, column.type, rowCount, datumsOf(shape.label, page, column)),
    );
    return { rowCount, columns };
  };
  const empty: Batch = { rowCount: 0, columns: shape.columns.map(() => ({ values: 0, validity: 0 })) };
  return {
    async *read(split) {
      const leaving = new AbortController();
      const pages = supplier.pages(split, leaving.signal)[Symbol.asyncIterator]();
      const fetch = (): Promise<IteratorResult<Page>> => {
        const next = pages.next();
        // It is awaited later, or not at all if the query stops.
        next.catch(() => undefined);
        return next;
      };
      try {
        for (let next = fetch(); ; ) {
          while (!(await settlesSoon(next))) yield empty;
          const { done, value: page } = await next;
          if (done) return;
          next = fetch();
          if (page.rowCount > 0) yield toBatch(page);
        }
      } finally {
        leaving.abort();
        pages.return?.().catch(() => undefined);
      }
    },
    async close() {
      arena.release();
      await supplier.close?.();
    },
  };
}
