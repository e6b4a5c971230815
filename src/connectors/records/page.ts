import { type Evidence, evidenceIn } from '../../../planner/values/evidence.js';

/** A run of records, by field. A gap is a field that is missing or null. A bigint is an integer, and a number a double. */
export class Page {
  rowCount = 0;
  readonly fields = new Map<string, unknown[]>();

  /** `describe` names a record in messages, as in `the document with _id 7`. */
  constructor(readonly describe: (row: number) => string) {}

  evidenceOf(key: string): Evidence {
    return evidenceIn(this.cellsOf(key), 'doubles');
  }

  cellsOf(key: string): unknown[] {
    let cells = this.fields.get(key);
    if (!cells) {
      cells = [];
      this.fields.set(key, cells);
    }
    return cells;
  }
}
