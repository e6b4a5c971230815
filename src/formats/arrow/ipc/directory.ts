import { QuernError } from '../../../../planner/errors.js';
import type { InputFile } from '../../../contracts/format.js';
import { damaged } from '../../binary/damage.js';
import { type ArrowField, viewOf } from '../arrays.js';
import { BUFFER_CODECS, type BufferCodec } from './compression.js';
import { FlatTable } from './flatbuffer.js';
import { readSchema } from './schema.js';

// Field numbers are those of Message.fbs and File.fbs in the Arrow format.

export const FILE_MAGIC = Buffer.from('ARROW1');
/** It comes before each message's length. */
export const CONTINUATION = -1;

const Header = { schema: 1, dictionary: 2, batch: 3 } as const;
const VERSION_4 = 3;

/** Where the buffers of a record batch, or of a dictionary, lie in the file. */
export interface BatchEntry {
  readonly rowCount: number;
  /** A length and a count of NULLs for each array, depth first. */
  readonly nodes: readonly (readonly number[])[];
  /** A position and a length for each buffer. */
  readonly buffers: readonly (readonly number[])[];
  /** For each array of views, how many buffers of text it has. */
  readonly variadicCounts: readonly number[];
  readonly codec?: BufferCodec;
  /** Version 4 gave unions a validity buffer. */
  readonly unionsHaveValidity: boolean;
  /** How many of the dictionary entries apply to it. */
  readonly dictionaryCount: number;
}

export interface DictionaryEntry extends BatchEntry {
  readonly id: number;
  readonly isDelta: boolean;
}

export interface Directory {
  readonly fields: readonly ArrowField[];
  readonly dictionaries: readonly DictionaryEntry[];
  readonly batches: readonly BatchEntry[];
}

interface Message {
  readonly kind: number;
  readonly version: number;
  readonly header: FlatTable;
  readonly bodyStart: number;
  readonly end: number;
}

/** Reads all the metadata of an IPC file or stream, and none of its data. */
export async function readDirectory(file: InputFile): Promise<Directory> {
  const isFileFormat = FILE_MAGIC.equals(await file.read(0, FILE_MAGIC.length));
  const { schema, messages } = await (isFileFormat ? readByFooter(file) : readInSequence(file));
  const dictionaries: DictionaryEntry[] = [];
  const batches: BatchEntry[] = [];
  for (const message of messages) {
    const { kind, header } = message;
    if (kind === Header.batch) {
      batches.push(readBatchEntry(header, message, dictionaries.length));
    } else if (kind === Header.dictionary) {
      const entry = readBatchEntry(header.requiredTable(1), message, dictionaries.length);
      dictionaries.push({ ...entry, id: header.number(0, 8), isDelta: header.number(2, 1) !== 0 });
    } else {
      throw damaged('a message is neither a record batch nor a dictionary');
    }
  }
  return { fields: readSchema(schema), dictionaries, batches };
}

async function readByFooter(file: InputFile): Promise<{ schema: FlatTable; messages: Message[] }> {
  const tailStart = file.size - 4 - FILE_MAGIC.length;
  const tail = await readExactly(file, tailStart, 4 + FILE_MAGIC.length);
  if (!FILE_MAGIC.equals(tail.subarray(4))) throw truncated();
  const footerLength = viewOf(tail).getInt32(0, true);
  const footer = FlatTable.root(await readExactly(file, tailStart - footerLength, footerLength));
  const messages: Message[] = [];
  for (const [position] of [...footer.structs(2, [8, 4, 8]), ...footer.structs(3, [8, 4, 8])]) {
    const message = await readMessage(file, position);
    if (!message) throw damaged('its footer points at no message');
    messages.push(message);
  }
  return { schema: footer.requiredTable(1), messages };
}

/** Without its end marker, a stream that was cut between two messages would pass for a whole one. */
async function readInSequence(file: InputFile): Promise<{ schema: FlatTable; messages: Message[] }> {
  const first = await readMessage(file, 0);
  if (first?.kind !== Header.schema) throw damaged('it does not start with a schema');
  const messages: Message[] = [];
  let end = first.end;
  for (let message = await readMessage(file, end); message; message = await readMessage(file, end)) {
    messages.push(message);
    end = message.end;
  }
  if (file.size > end + 8) throw damaged('there is more data after the end of its stream');
  return { schema: first.header, messages };
}

/** Gives nothing at the end marker. */
async function readMessage(file: InputFile, position: number): Promise<Message | undefined> {
  const prefix = viewOf(await readExactly(file, position, Math.max(4, Math.min(8, file.size - position))));
  const prefixLength = prefix.getInt32(0, true) === CONTINUATION ? 8 : 4;
  if (prefixLength > prefix.byteLength) throw truncated();
  const length = prefix.getInt32(prefixLength - 4, true);
  if (length === 0) return undefined;
  const message = FlatTable.root(await readExactly(file, position + prefixLength, length));
  const version = message.number(0, 2);
  if (version < VERSION_4) throw new QuernError('UNSUPPORTED', 'versions of the format before 4 are not supported');
  const bodyStart = position + prefixLength + length;
  const end = bodyStart + message.number(3, 8);
  if (end < bodyStart || end > file.size) throw truncated();
  return { kind: message.number(1, 1), version, header: message.requiredTable(2), bodyStart, end };
}

function readBatchEntry(batch: FlatTable, { version, bodyStart, end }: Message, dictionaryCount: number): BatchEntry {
  const buffers = batch.structs(2, [8, 8]).map(([offset, length]) => {
    if (offset < 0 || length < 0 || bodyStart + offset + length > end) throw damaged('a buffer lies outside its batch');
    return [bodyStart + offset, length];
  });
  const rowCount = batch.number(0, 8);
  const nodes = batch.structs(1, [8, 8]);
  if (rowCount !== (nodes[0]?.[0] ?? rowCount) || nodes.some(([length, nulls]) => nulls < 0 || nulls > length)) {
    throw damaged('the counts of rows in a batch disagree');
  }
  const compression = batch.table(3);
  const codec = compression && BUFFER_CODECS[compression.number(0, 1)];
  if (compression && !codec) throw new QuernError('UNSUPPORTED', 'its compression is neither LZ4 nor zstd');
  const variadicCounts = batch.structs(4, [8]).flat();
  return {
    rowCount,
    nodes,
    buffers,
    variadicCounts,
    codec,
    unionsHaveValidity: version === VERSION_4,
    dictionaryCount,
  };
}

async function readExactly(file: InputFile, position: number, length: number): Promise<Uint8Array> {
  if (position < 0 || length < 0 || position + length > file.size) throw truncated();
  return file.read(position, length);
}

function truncated(): QuernError {
  return damaged('it is truncated, or is not Arrow data');
}
