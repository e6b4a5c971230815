import type { RejectLog } from '../../contracts/format.js';
import type { SplitReader } from '../../contracts/source.js';
import type { ThreadContext } from '../../contracts/thread.js';
import type { SharedText } from '../text/input.js';
import { createTextReader } from '../text/reader.js';
import { type JsonLayout, JsonParser, type JsonRequest } from './parser.js';

export interface JsonReaderOptions {
  readonly input: SharedText;
  readonly layout: JsonLayout;
  readonly wanted: JsonRequest;
}

export function createJsonReader(
  { input, layout, wanted }: JsonReaderOptions,
  thread: ThreadContext,
  rejects?: RejectLog,
): SplitReader {
  return createTextReader(input, { parser: new JsonParser(layout, wanted, thread, rejects) }, thread);
}
