import { Deserializer, Serializer } from 'node:v8';
import { SpillFile } from '../../memory/spill-file.js';

/** Parts that wait in a temporary file for their reader, first in and first out. They must be cloneable. */
export class Backlog {
  /** Of the parts that have not been taken. */
  bytes = 0;
  private file?: SpillFile;
  private readonly entries: { readonly position: number; readonly length: number }[] = [];

  constructor(private readonly tempDir: string) {}

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  push(part: unknown): void {
    // Unlike `v8.serialize`, this keeps each view's place in its buffer, and so its alignment.
    const serializer = new Serializer();
    serializer.writeHeader();
    serializer.writeValue(part);
    const bytes = serializer.releaseBuffer();
    this.file ??= SpillFile.create(this.tempDir);
    this.entries.push({ position: this.file.append(bytes), length: bytes.length });
    this.bytes += bytes.length;
  }

  take(): unknown {
    const [{ position, length }] = this.entries.splice(0, 1);
    const bytes = Buffer.allocUnsafe(length);
    this.file?.read(bytes, position);
    this.bytes -= length;
    if (this.isEmpty) this.clear();
    const deserializer = new Deserializer(bytes);
    deserializer.readHeader();
    return deserializer.readValue();
  }

  clear(): void {
    this.file?.close();
    this.file = undefined;
    this.entries.length = 0;
    this.bytes = 0;
  }
}
