import { Zip, ZipDeflate } from 'fflate';
import { QuernError } from '../../../planner/errors.js';
import type { Emit } from '../../contracts/writer.js';

/** Sizes beyond this need zip64, which several spreadsheet programs cannot open. */
const MAX_BYTES = 2 ** 32 - 2 ** 20;
/** The same rows give the same bytes. */
const MODIFIED = '2000-01-01T00:00:00';

/** Writes a zip archive of text files, one after another, and holds none of them whole. */
export class ZipOutput {
  private readonly ready: Uint8Array[] = [];
  private readonly encoder = new TextEncoder();
  private readonly zip = new Zip((error, chunk) => {
    if (error) throw error;
    this.ready.push(chunk);
  });
  private member?: ZipDeflate;
  private bytes = 0;

  constructor(private readonly emit: Emit) {}

  /** Ends the member before it. */
  start(name: string, text: string): Promise<void> {
    this.member?.push(new Uint8Array(), true);
    this.member = Object.assign(new ZipDeflate(name, { level: 1 }), { mtime: MODIFIED, flag: 0 });
    this.zip.add(this.member);
    return this.write(text);
  }

  write(text: string): Promise<void> {
    const bytes = this.encoder.encode(text);
    this.bytes += bytes.length;
    if (this.bytes > MAX_BYTES) {
      const hint = 'use partition_by to write several files, or write CSV or Parquet';
      throw new QuernError('LIMIT_EXCEEDED', 'the workbook would hold more than 4 GB of XML', { hint });
    }
    this.member?.push(bytes);
    return this.flush();
  }

  finish(): Promise<void> {
    this.member?.push(new Uint8Array(), true);
    this.zip.end();
    return this.flush();
  }

  private async flush(): Promise<void> {
    for (const chunk of this.ready.splice(0)) if (chunk.length > 0) await this.emit(chunk);
  }
}
