import { finished, type Writable } from 'node:stream';
import type { QuernError } from '../../planner/errors.js';
import { unlessAborted } from './abort.js';
import { ioError } from './io-errors.js';

/** Calls `onGone` once the stream has failed, closed or been ended, even if that was earlier. Gives a function to stop. */
export function watchStream(stream: Writable, name: string, onGone: (error: QuernError) => void): () => void {
  return finished(stream, { readable: false }, (error) => {
    const wasClosed = !error || error.code === 'ERR_STREAM_PREMATURE_CLOSE';
    onGone(ioError('write', name, wasClosed ? new Error('it was closed', { cause: error }) : error));
  });
}

/** Resolves when the stream has taken the chunk. A stream that closes first may never call back, so that fails too. */
export function writeTo(
  stream: Writable,
  name: string,
  chunk: Uint8Array | string,
  signal?: AbortSignal,
): Promise<void> {
  signal?.throwIfAborted();
  const written = new Promise<void>((resolve, reject) => {
    // A failed write also emits an event after its callback, which ends the process unless something still listens.
    const unwatch = watchStream(stream, name, reject);
    stream.write(chunk, (error) => {
      if (error) return reject(ioError('write', name, error));
      unwatch();
      resolve();
    });
  });
  return signal ? unlessAborted(written, signal) : written;
}
