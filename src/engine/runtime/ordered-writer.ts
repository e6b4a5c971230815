import type { Sink } from '../../contracts/sink.js';
import type { Delivery } from './task.js';

/** Writes a task's parts to the sink in the order of their morsels, one at a time. */
export class OrderedWriter {
  private readonly waiting = new Map<number, Delivery[]>();
  private writing?: Promise<void>;
  private isStopped = false;

  constructor(
    private readonly sink: Sink,
    private morsel: number,
    private readonly onWritten: (thread: number) => void,
    private readonly onError: (error: unknown) => void,
  ) {}

  accept(delivery: Delivery): void {
    const queue = this.waiting.get(delivery.morsel);
    if (queue) queue.push(delivery);
    else this.waiting.set(delivery.morsel, [delivery]);
    if (!this.writing) this.drain();
  }

  stop(): void {
    this.isStopped = true;
  }

  /** Settles when the write under way, if any, has ended. */
  get current(): Promise<void> | undefined {
    return this.writing;
  }

  private drain(): void {
    this.writing = undefined;
    while (!this.isStopped && !this.writing) {
      const delivery = this.waiting.get(this.morsel)?.shift();
      if (!delivery) return;
      if (delivery.isLast) this.waiting.delete(this.morsel++);
      if (delivery.parts.length > 0) this.write(delivery);
    }
  }

  private write({ parts: [part], thread }: Delivery): void {
    try {
      const pending = this.sink.write(part);
      if (!pending) this.onWritten(thread);
      else
        this.writing = pending
          .then(() => this.isStopped || this.onWritten(thread), this.onError)
          .then(() => this.drain());
    } catch (error) {
      this.onError(error);
    }
  }
}
