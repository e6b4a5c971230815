import { deserialize, serialize } from 'node:v8';
import type { CopiedBatch } from '../../columns/copy-out.js';
import type { FunctionTask } from '../../contracts/row-function.js';
import { SpillFile } from '../../memory/spill-file.js';

/** Where a batch lies in the file. */
interface Stored {
  readonly position: number;
  readonly length: number;
}

/**
 * The batches that a function has made and the engine has yet to take. Nothing can pause a function that goes on calling
 * its collector, so beyond a budget they wait in a temporary file.
 */
export class Outbox {
  isEmpty = true;
  private waiting: (CopiedBatch | Stored)[] = [];
  private heldBytes = 0;
  private file?: SpillFile;

  constructor(private readonly task: FunctionTask) {}

  readonly add = (batch: CopiedBatch): void => {
    this.task.throwIfStopped();
    this.isEmpty = false;
    if (this.heldBytes < this.task.memoryBytes / 4) {
      this.heldBytes += batch.buffer.byteLength;
      this.waiting.push(batch);
    } else {
      this.file ??= SpillFile.create(this.task.tempDir);
      const bytes = serialize(batch);
      this.waiting.push({ position: this.file.append(bytes), length: bytes.length });
    }
  };

  *take(): Iterable<CopiedBatch> {
    const { waiting } = this;
    [this.waiting, this.heldBytes, this.isEmpty] = [[], 0, true];
    for (const item of waiting) {
      if ('rowCount' in item) {
        yield item;
      } else {
        const bytes = Buffer.allocUnsafeSlow(item.length);
        this.file?.read(bytes, item.position);
        yield deserialize(bytes);
      }
    }
  }

  close(): void {
    this.file?.close();
  }
}
