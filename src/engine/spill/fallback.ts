import { QuernError } from '../../../planner/errors.js';
import type { Plan } from '../../../planner/plan.js';
import type { Execution } from '../execution.js';
import type { StoredRows } from '../pipeline/rows.js';
import { countRows } from '../runtime/row-runs.js';

/** Each level cuts its input into dozens of pieces, so input that needs more levels cannot be cut at all. */
const MAX_DEPTH = 3;
/** When tests force spilling, a few pieces show as much as many would. */
const FORCED_PIECES = 8;

/**
 * Decides which operators work on disk. An operator first tries to work in memory, which costs it no bookkeeping. If
 * memory runs out, all that the attempt took is freed, and the operator starts again: it writes its input to a file in
 * pieces that fit, and runs its ordinary code on each.
 */
export class Fallback {
  private readonly spilling = new Set<Plan>();
  private readonly depths = new Map<Plan, number>();
  /** Failures that spilling did not mend, and that operators further up therefore do not retry. */
  private readonly final = new WeakSet<object>();

  constructor(
    private readonly execution: Execution,
    private readonly alwaysSpills: boolean,
  ) {}

  /** How many times over the node's input has been cut up already. */
  depthOf(node: Plan): number {
    return this.depths.get(node) ?? 0;
  }

  /** Notes that `piece` does a part of the work of `whole`. */
  pieceOf<Piece extends Plan>(whole: Plan, piece: Piece): Piece {
    this.depths.set(piece, this.depthOf(whole) + 1);
    return piece;
  }

  /** Notes that cutting the node's input up would not help, so that it fails if it does not fit. */
  inMemoryOnly<Node extends Plan>(node: Node): Node {
    this.depths.set(node, MAX_DEPTH);
    return node;
  }

  /** The most spilled bytes that a piece of the node's input should have. In memory it takes up to three times that. */
  pieceBytes(node: Plan, inputBytes: number): number {
    return this.alwaysSpills
      ? Math.max(256, inputBytes / FORCED_PIECES)
      : Math.max(256 * 1024, this.execution.heap.availableBytes / 5 / 2 ** this.depthOf(node));
  }

  /** Gives up rows that must stay while other operators work, if they would leave those too little. */
  leaveRoom(node: Plan, { runs, width }: StoredRows): void {
    const { memory, heap } = this.execution;
    if (this.depths.has(node) || !memory.isCrowded || countRows(runs) * width < heap.availableBytes / 16) return;
    throw tooLittleLeft();
  }

  /** Gives a function that lets the operators which have gone to disk since then try memory again. */
  snapshot(): () => void {
    const before = new Set(this.spilling);
    return () => {
      for (const node of this.spilling) if (!before.has(node)) this.spilling.delete(node);
    };
  }

  async attempt<Result>(node: Plan, inMemory: () => Promise<Result>, onDisk: () => Promise<Result>): Promise<Result> {
    const { execution } = this;
    if (!this.spilling.has(node) && !(this.alwaysSpills && !this.depths.has(node))) {
      try {
        return await execution.memory.undoOnFailure(inMemory);
      } catch (error) {
        if (!isOutOfMemory(error) || this.final.has(error) || this.depthOf(node) >= MAX_DEPTH) throw error;
        this.spilling.add(node);
      }
    }
    try {
      return await onDisk();
    } catch (error) {
      if (isOutOfMemory(error)) this.final.add(error);
      throw error;
    }
  }
}

export function tooLittleLeft(): QuernError {
  return new QuernError('OUT_OF_MEMORY', 'out of memory: too little is left for the rest of the query');
}

export function isOutOfMemory(error: unknown): error is QuernError {
  return error instanceof QuernError && error.code === 'OUT_OF_MEMORY';
}
