import { QuernError } from '../../../planner/errors.js';
import type { OutputFile } from '../../contracts/file-system.js';
import { Part } from './part.js';
import { Background } from './slots.js';

/** Where one file's parts go. */
export interface UploadTarget {
  /** Parts are numbered from 1. */
  partBytes(number: number): number;
  send(number: number, part: Part, isOnly: boolean): Promise<void>;
  /** Called when all the parts have been sent. */
  finish(): Promise<void>;
  /** Removes what was sent. It does not fail. */
  discard(): Promise<void>;
}

const PARTS_AT_ONCE = 4;

/** A hidden name, which readers skip. */
export function stagingName(run: string): string {
  return `.quern-${run}.tmp`;
}

/** Stops a write's requests when it is aborted, or when the signal is. */
export function writeController(signal: AbortSignal): AbortController {
  const controller = new AbortController();
  const forward = (): void => controller.abort(signal.reason);
  if (signal.aborted) forward();
  signal.addEventListener('abort', forward, { signal: controller.signal });
  return controller;
}

export function abortedWrite(): QuernError {
  return new QuernError('CANCELLED', 'the write was aborted');
}

/** Cuts a file into parts, and sends a few at a time while the next is filled. */
export class Upload implements OutputFile {
  private readonly sending = new Background(PARTS_AT_ONCE);
  private readonly parts = new Set<Part>();
  private part: Part;
  private number = 1;
  private committing?: Promise<void>;

  /** `controller` governs the target's requests. */
  constructor(
    private readonly target: UploadTarget,
    private readonly tempDir: string,
    private readonly controller: AbortController,
  ) {
    this.part = this.newPart();
  }

  async write(bytes: Uint8Array): Promise<void> {
    for (let rest = bytes; rest.length > 0; ) {
      // A full part leaves only when more follows, so that the last is never empty.
      if (this.part.length >= this.target.partBytes(this.number)) await this.sendPart(false);
      this.controller.signal.throwIfAborted();
      const count = Math.min(rest.length, this.target.partBytes(this.number) - this.part.length);
      await this.part.add(rest.subarray(0, count));
      rest = rest.subarray(count);
    }
  }

  commit(): Promise<void> {
    this.committing ??= (async () => {
      await this.sendPart(this.number === 1);
      await this.sending.finish();
      await this.target.finish();
    })();
    return this.committing;
  }

  async abort(): Promise<void> {
    this.controller.abort(abortedWrite());
    await Promise.allSettled([this.sending.finish(), this.committing]);
    for (const part of this.parts) await part.release();
    await this.target.discard();
  }

  private newPart(): Part {
    const part = new Part(this.tempDir);
    this.parts.add(part);
    return part;
  }

  private async sendPart(isOnly: boolean): Promise<void> {
    const { part, number } = this;
    await this.sending.start(async () => {
      await this.target.send(number, part, isOnly);
      this.parts.delete(part);
      await part.release();
    });
    this.part = this.newPart();
    this.number++;
  }
}
