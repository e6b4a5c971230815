import type { ColumnId } from '../../../../planner/expression.js';
import type { Owner } from '../../../memory/heap.js';
import type { Site } from '../../codegen/site.js';
import type { Shape, Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import type { SinkInput } from '../../pipeline/rows.js';
import type { Aggregates } from './aggregates.js';

/** A pipeline's last step with the keys computed, and the site after them where the row's group is to be found. */
export interface KeyedSinkInput extends SinkInput {
  readonly lookUp: Site;
  /** Generates the keys once more, for another loop over the rows. */
  readonly keysAt: (site: Site) => readonly Value[];
}

/** What each way of grouping is given. It finishes and runs the inputs, and gives a pipeline of the groups. */
export interface Grouping {
  readonly execution: Execution;
  readonly owner: Owner;
  readonly sinkInputs: readonly KeyedSinkInput[];
  readonly keyIds: readonly ColumnId[];
  readonly keyShapes: readonly Shape[];
  readonly aggregates: Aggregates;
  readonly expectedRows: number;
  readonly expectedGroups: number;
}
