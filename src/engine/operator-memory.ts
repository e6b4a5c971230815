import { Arena } from '../memory/arena.js';
import type { Heap, Owner } from '../memory/heap.js';

interface Holding {
  readonly serial: number;
  readonly node?: number;
  readonly onFree?: () => void;
}

/** The query, or work within it that is borrowed or kept. */
interface Scope {
  readonly serial: number;
  arena?: Arena;
}

/** The memory and files that a query's operators hold, in the order that they took them. */
export class OperatorMemory {
  private readonly holdings = new Map<Owner, Holding>();
  private readonly usedAtStart: number;
  private serial = 0;
  private textOwner?: Owner;
  private scope: Scope = { serial: -1 };

  constructor(
    private readonly heap: Heap,
    private readonly currentNode: () => number,
    private readonly onFreed: (node: number, bytes: number) => void,
  ) {
    this.usedAtStart = heap.usedBytes;
  }

  /** Owns the text that the present operator copies. Later operators may point to it, so no pipeline frees it. */
  get text(): Owner {
    this.textOwner ??= this.newOwner();
    return this.textOwner;
  }

  /** For small things, such as constants. They last as long as the work that is borrowed or kept, or else the query. */
  get arena(): Arena {
    if (!this.scope.arena) {
      this.scope.arena = new Arena(this.heap, this.heap.newOwner());
      this.holdings.set(this.scope.arena.owner, { serial: this.scope.serial });
    }
    return this.scope.arena;
  }

  /** Whether the query has taken more than half of what there was for it. */
  get isCrowded(): boolean {
    return this.heap.usedBytes - this.usedAtStart > this.heap.availableBytes;
  }

  get heldBytes(): number {
    return [...this.holdings.keys()].reduce((bytes, owner) => bytes + this.heap.bytesOf(owner), 0);
  }

  /** An owner for the present operator. It is freed by `free`, by a pipeline that holds it, or with its scope. */
  newOwner(onFree?: () => void): Owner {
    const owner = this.heap.newYieldingOwner();
    this.holdings.set(owner, { serial: this.serial++, node: this.currentNode(), onFree });
    return owner;
  }

  free(owner: Owner): void {
    const holding = this.holdings.get(owner);
    if (!holding) return;
    this.holdings.delete(owner);
    const bytes = this.heap.freeAll(owner);
    if (holding.node !== undefined) this.onFreed(holding.node, bytes);
    holding.onFree?.();
  }

  /** Frees all that `work` took if it fails. */
  async undoOnFailure<Result>(work: () => Promise<Result>): Promise<Result> {
    const { serial, textOwner } = this;
    this.textOwner = undefined;
    try {
      return await work();
    } catch (error) {
      this.freeFrom(serial);
      throw error;
    } finally {
      this.textOwner = textOwner;
    }
  }

  /** Frees all that `work` took, however it ends. */
  async borrow<Result>(work: () => Promise<Result>): Promise<Result> {
    const { serial } = this;
    const result = await this.inScope(work);
    this.freeFrom(serial);
    return result;
  }

  /** Puts what `work` takes in the scope of `anchor`, so that it outlasts the scopes begun since that was made. */
  async keep<Result>(anchor: Owner, work: () => Promise<Result>): Promise<Result> {
    const { serial } = this;
    const result = await this.inScope(work);
    const kept = this.holdings.get(anchor)?.serial ?? -1;
    for (const [owner, holding] of this.holdings) {
      if (holding.serial >= serial) this.holdings.set(owner, { ...holding, serial: kept });
    }
    return result;
  }

  freeAll(): void {
    this.freeFrom(-1);
  }

  private async inScope<Result>(work: () => Promise<Result>): Promise<Result> {
    const outer = this.scope;
    try {
      return await this.undoOnFailure(() => {
        this.scope = { serial: this.serial++ };
        return work();
      });
    } finally {
      this.scope = outer;
    }
  }

  private freeFrom(first: number): void {
    for (const [owner, { serial }] of this.holdings) if (serial >= first) this.free(owner);
  }
}
