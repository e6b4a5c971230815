import {
  isExchange,
  leavesOf,
  type Producer,
  type Stage,
  type StagedIteration,
  type StagedQuery,
  stagesOf,
} from '../stages/stage.js';

export interface ExchangeInput {
  readonly producer: number;
  /** Absent for a broadcast. */
  readonly firstTask?: number;
}

/** A stage reads a producer once for each different way that its messages must be delivered. */
export function readingsOf({ plan }: Stage): ExchangeInput[] {
  const readings = leavesOf(plan).flatMap(({ node, firstTask }) =>
    isExchange(node) ? [{ producer: node.producer, firstTask: node.isBroadcast ? undefined : firstTask }] : [],
  );
  return [...new Map(readings.map((reading) => [`${reading.producer} ${reading.firstTask}`, reading])).values()];
}

/** Who reads whose rows in a query, and how often. */
export class Readers {
  private readonly readers = new Map<number, Stage[]>();
  private readonly changes = new Map<StagedIteration, Map<Producer, boolean>>();

  constructor(private readonly query: StagedQuery) {
    for (const stage of stagesOf(query)) {
      for (const { producer } of readingsOf(stage))
        this.readers.set(producer, [...(this.readers.get(producer) ?? []), stage]);
    }
  }

  /** Whether the producer's rows depend on the iteration's variables. */
  changesIn(iteration: StagedIteration, producer: Producer): boolean {
    if (producer.kind === 'variable') return producer.iteration === iteration;
    const known = this.changes.get(iteration) ?? new Map<Producer, boolean>();
    this.changes.set(iteration, known);
    const changes =
      known.get(producer) ??
      readingsOf(producer).some((reading) => this.changesIn(iteration, this.query.producers[reading.producer]));
    known.set(producer, changes);
    return changes;
  }

  /** Whether one run of the producer is read more than once: by several stages, or in every round of `iteration`. */
  isReadAgain(producer: number, iteration: StagedIteration | undefined): boolean {
    const readers = this.readers.get(producer) ?? [];
    if (readers.length > 1) return true;
    if (!iteration || this.changesIn(iteration, this.query.producers[producer])) return false;
    const repeated = [iteration.goesOnWhile, ...iteration.updates.map(({ next }) => next)];
    return readers.some((reader) => repeated.includes(reader) || this.changesIn(iteration, reader));
  }
}
