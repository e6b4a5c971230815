import { QuernError } from '../../planner/errors.js';
import { binary } from '../wasm/compiled/xz-decoder.js';
import { instantiateKernel } from '../wasm/kernel.js';
import { type Codec, cutShort } from './codec.js';
import { type DecoderInput, decodingWith } from './decoder.js';
import { reused } from './workspace.js';

/** XZ Embedded. It takes an empty input to mean the end of the file. */
interface Library {
  readonly memory: WebAssembly.Memory;
  create_context(): number;
  destroy_context(context: number): void;
  supply_input(context: number, length: number): void;
  get_next_output(context: number): number;
}

/** The words that a context starts with. */
const Word = { bufferBytes: 0, source: 1, read: 2, target: 4, written: 5 } as const;
/** The numbers of `xz_ret`. */
const Status = { ok: 0, end: 1, check: 2, memory: 3, dictionary: 4, format: 5, options: 6, noProgress: 8 } as const;

const library = reused(() => instantiateKernel(binary, {}) as unknown as Library);

function errorOf(status: number): Error {
  const hint = 'decompress it first';
  switch (status) {
    case Status.check:
    case Status.options:
      return new QuernError('UNSUPPORTED', 'xz data with a SHA-256 check or an added filter is not supported', {
        hint,
      });
    case Status.memory:
      return new QuernError('OUT_OF_MEMORY', 'there is no memory for its xz dictionary');
    case Status.dictionary:
      return new QuernError('LIMIT_EXCEEDED', 'its xz dictionary is over the limit of 64 MB', { hint });
    case Status.format:
      return new Error('a stream does not start as one should');
    case Status.noProgress:
      return cutShort();
    default:
      return new Error('a block or its checksum is not valid');
  }
}

function* readStreams(input: DecoderInput): Iterable<Uint8Array | undefined> {
  const xz = library();
  const context = xz.create_context();
  // Any call may grow the memory, which detaches its views.
  const words = (): Uint32Array => new Uint32Array(xz.memory.buffer, context, Word.written + 1);
  const { [Word.bufferBytes]: bufferBytes, [Word.source]: source, [Word.target]: target } = words();
  try {
    for (let length = 0, written = 0, status: number = Status.ok; status !== Status.end; ) {
      if (words()[Word.read] === length && written < bufferBytes) {
        const chunk = yield* input.takeUpTo(bufferBytes);
        new Uint8Array(xz.memory.buffer).set(chunk, source);
        length = chunk.length;
        xz.supply_input(context, length);
      }
      words()[Word.written] = 0;
      status = xz.get_next_output(context);
      if (status > Status.end) throw errorOf(status);
      written = words()[Word.written];
      if (written > 0) yield new Uint8Array(xz.memory.buffer, target, written).slice();
    }
  } finally {
    xz.destroy_context(context);
  }
}

export const xz: Codec = decodingWith(readStreams);
