import { internalError } from '../../../../planner/errors.js';
import type { Expression } from '../../../../planner/expression.js';
import type { WindowNode } from '../../../../planner/plan.js';
import type { Owner } from '../../../memory/heap.js';
import { SORT } from '../../../wasm/compiled/sort.js';
import type { ParameterType, ValuesFor } from '../../../wasm/stub.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { compile } from '../../codegen/expression.js';
import type { RowField } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import type { Execution } from '../../execution.js';
import { runPipelines } from '../../pipeline/launch.js';
import type { Pipeline } from '../../pipeline/pipeline.js';
import { scanRows } from '../../pipeline/rows.js';
import type { MorselStub } from '../../runtime/kernels.js';
import { countRows } from '../../runtime/row-runs.js';
import type { OperatorContext } from '../context.js';
import type { SortKeys } from '../sort/keys.js';
import { ASCENDING } from '../sort/normalize.js';
import { sortRows } from '../sort/radix-sort.js';
import { cutIntoMorsels, morselRows, storeForSorting } from '../sort/sort.js';
import { Marks } from './marks.js';
import { PartitionHash } from './partition-hash.js';

/** The rows from `start` up to `end`, by their places in the window's order. `end` is never the smaller. */
export interface Stretch {
  readonly start: I32;
  readonly end: I32;
}

interface Stored {
  readonly address: number;
  readonly count: number;
  readonly width: number;
  readonly keys: SortKeys;
  /** The first of the keys that the rows were sorted by. */
  readonly firstKey: number;
  readonly fields: ReadonlyMap<Expression, RowField>;
}

const ROW = Symbol('place in the window');

/**
 * A window's input, side by side in its order, with the values of the expressions that its functions read. A row's keys
 * are those of its partition, their hash, and those of the order.
 */
export class SortedRows {
  readonly count: number;
  /** The rows in the largest partition. */
  longestPartition: number;
  private partitions?: Marks;
  private peerGroups?: Marks;
  private readonly present = new Map<Expression, Marks>();

  private constructor(
    readonly execution: Execution,
    readonly owner: Owner,
    readonly node: WindowNode,
    private readonly stored: Stored,
  ) {
    this.count = stored.count;
    this.longestPartition = stored.count;
  }

  /** Runs the input. The expressions are known by identity. */
  static async sort(
    node: WindowNode,
    context: OperatorContext,
    expressions: readonly Expression[],
  ): Promise<SortedRows> {
    const { execution } = context;
    const { partitionBy, orderBy } = node;
    const carried = expressions.filter(({ kind }) => kind !== 'literal');
    const pipelines = await context.open(node.input);
    const [unsortedOwner, owner] = [execution.memory.newOwner(), execution.memory.newOwner()];
    const hash = new PartitionHash(pipelines);
    const directions = [...partitionBy.map(() => ASCENDING), ASCENDING, ...orderBy];
    const { layout, rows } = await storeForSorting(pipelines, directions, unsortedOwner, (site, { columns }) => {
      const computed = (expression: Expression): Value => compile(site, expression, columns);
      const partition = partitionBy.map(computed);
      return [
        ...partition,
        hash.of(site, partition),
        ...orderBy.map(({ expression }) => computed(expression)),
        ...carried.map(computed),
      ];
    });
    const [count, { width }] = [countRows(rows.runs), rows];
    const fields = new Map(carried.map((expression, index) => [expression, layout.fields[index]]));
    const sortFrom = async (firstKey: number): Promise<SortedRows> => {
      const order = await sortRows(execution, rows, layout.keys, unsortedOwner, { firstKey });
      const address = execution.heap.allocate(owner, count * width);
      await runOverMorsels(execution, SORT.gatherRows, count, [order.address, count, width, address]);
      const sorted = new SortedRows(execution, owner, node, {
        address,
        count,
        width,
        keys: layout.keys,
        firstKey,
        fields,
      });
      if (partitionBy.length > 0) {
        sorted.partitions = await sorted.markChanges(0, partitionBy.length);
        sorted.longestPartition = sorted.partitions.longestStretch();
      }
      return sorted;
    };
    let sorted = await sortFrom(hash.isUsed ? partitionBy.length : 0);
    if (hash.isUsed && (await sorted.hasMixedPartitions())) {
      execution.heap.freeAll(owner);
      sorted = await sortFrom(0);
    }
    execution.memory.free(unsortedOwner);
    return sorted;
  }

  /** The first row of each group of peers. `findPeers` must have run. */
  get peerStarts(): Marks {
    if (!this.peerGroups) throw internalError("a window's peers were not found");
    return this.peerGroups;
  }

  async findPeers(): Promise<void> {
    this.peerGroups ??= await this.markChanges(this.stored.firstKey);
  }

  /** The rows in which an expression is not NULL. */
  async findPresent(expression: Expression): Promise<Marks> {
    const known = this.present.get(expression);
    if (known) return known;
    const marks = new Marks(this.execution.heap, this.owner, this.count);
    await this.forEach(this.count, (site, row) =>
      site.code.when(this.valueAt(site, expression, row).isNull.not(), () => marks.mark(site, row)),
    );
    marks.number();
    this.present.set(expression, marks);
    return marks;
  }

  /** Starts a pipeline over the places from 0 up to `count`. */
  scan(count: number = this.count): Pipeline {
    const runs = cutIntoMorsels(this.execution, { address: 0, count }, 1);
    return scanRows(this.execution, { width: 1, runs }, ROW);
  }

  async forEach(count: number, visit: (site: Site, index: I32) => void): Promise<void> {
    const pipeline = this.scan(count);
    const { row: site } = pipeline.addLoop();
    visit(site, this.current(site));
    await runPipelines([pipeline]);
  }

  /** The place of the row in hand, in a pipeline that `scan` started. */
  current(site: Site): I32 {
    return site.carrier(ROW);
  }

  valueAt(site: Site, expression: Expression, row: I32): Value {
    const { address, width, fields } = this.stored;
    const field = fields.get(expression);
    if (!field) return compile(site, expression, new Map());
    return field.load(site, site.code.let(site.routine.parameter(address).add(row.mul(width))));
  }

  partitionOf(site: Site, row: I32): Stretch {
    return this.partitions
      ? stretchOf(site, this.partitions, row)
      : { start: i32(0), end: site.routine.parameter(this.count) };
  }

  partition(site: Site): Stretch {
    return site.code.remember(this, () => this.partitionOf(site, this.current(site)));
  }

  peers(site: Site): Stretch {
    return site.code.remember(this.peerStarts, () => stretchOf(site, this.peerStarts, this.current(site)));
  }

  /** After a sort by hash: whether two partitions have the same one, so that their rows lie among each other. */
  private async hasMixedPartitions(): Promise<boolean> {
    const hashKey = this.node.partitionBy.length;
    return (await this.markChanges(hashKey, hashKey + 1)).total !== this.partitions?.total;
  }

  private async markChanges(firstKey: number, endKey?: number): Promise<Marks> {
    const { address, count, width, keys } = this.stored;
    const marks = new Marks(this.execution.heap, this.owner, count);
    const key = keys.describe(firstKey, endKey);
    await runOverMorsels(this.execution, SORT.markChanges, count, [address, count, width, key, marks.address]);
    marks.number();
    return marks;
  }
}

function stretchOf(site: Site, starts: Marks, row: I32): Stretch {
  const next = starts.before(site, row.add(1));
  return { start: starts.row(site, next.sub(1)), end: starts.row(site, next) };
}

async function runOverMorsels<Parameters extends readonly ParameterType[]>(
  execution: Execution,
  stub: MorselStub<[...Parameters, morselRows: 'i32']>,
  count: number,
  args: NoInfer<ValuesFor<Parameters>>,
): Promise<void> {
  const rows = morselRows(execution);
  const morsels = Math.ceil(count / rows);
  if (count > 0) await execution.runKernel(stub, [...args, rows], morsels, execution.workersFor(count, morsels));
}
