import { QuernError } from '../../../planner/errors.js';
import { invalidOption } from '../files/options.js';

export const UTF8 = 'utf-8';

/**
 * The encodings that are read without being named, in order of preference, each with the least confidence that the
 * detector must have. One NUL gives UTF-16 a confidence of 20. Its answers always end with ASCII, which the Encoding
 * Standard makes a label of Windows-1252.
 */
const DETECTED = Object.entries({ 'UTF-16LE': 30, 'UTF-16BE': 30, 'UTF-8': 0, ASCII: 0 });
/** The detector is slow, so it is shown only the start of a text and some of what is not plain ASCII. */
const TELLING_BYTES = 2048;

/** The standard name of an encoding that the user gave. */
export function encodingNamed(label: string): string {
  try {
    return new TextDecoder(label.replace(/^latin-1$/i, 'latin1').replace(/^utf16/i, 'utf-16')).encoding;
  } catch {
    throw invalidOption('encoding', "a name such as 'utf-8', 'utf-16le' or 'windows-1252'");
  }
}

/** The encoding of a file's start and of any whole lines from further on. */
export async function detectEncoding(pieces: readonly Buffer[]): Promise<string> {
  const { analyse } = await import('chardet');
  const text = Buffer.concat(pieces).toString('latin1');
  const head = /^.{0,256}[\x80-\xbf]*/s.exec(text)?.[0] ?? '';
  const rest = text.slice(head.length).match(/[\x80-\xff]+[^\x80-\xff]{0,40}/g) ?? [];
  const found = analyse(Buffer.from([head, ...rest].join('').slice(0, TELLING_BYTES), 'latin1'));
  const [name = UTF8] =
    DETECTED.find(([name, least]) => found.some((match) => match.name === name && match.confidence >= least)) ?? [];
  return encodingNamed(name);
}

export async function* toUtf8(
  chunks: AsyncIterable<Uint8Array>,
  encoding: string,
  path: string,
): AsyncIterable<Uint8Array> {
  if (encoding === UTF8) return yield* chunks;
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Uint8Array): Buffer => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (cause) {
      throw new QuernError('BAD_DATA', `${path} is damaged, cut short or not ${encoding}`, { file: path, cause });
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}
