import type { Decoded } from './protobuf.js';
import { isTransient, Retries } from './retries.js';
import { CallFailure } from './transport.js';

const RESPONSE_ID = 13;
const RESULT_COMPLETE = 14;

/** The two calls that give the responses of one operation, whose id the client chose. */
export interface Operation {
  start(): AsyncIterable<Decoded>;
  /** Goes on after that response, or else from the first. */
  reattach(lastId: string | undefined): AsyncIterable<Decoded>;
}

/**
 * Gives each of an operation's responses once, however many streams that takes. The server ends a stream every two
 * minutes, and a stream may break. A start that failed may have reached the server all the same, so the operation is
 * started again only if the server says that it has none of that id, and nothing of it has been received.
 */
export async function* responsesOf(operation: Operation, signal?: AbortSignal): AsyncIterable<Decoded> {
  const retries = new Retries(signal);
  let lastId: string | undefined;
  for (let isStarting = true; ; ) {
    try {
      for await (const response of isStarting ? operation.start() : operation.reattach(lastId)) {
        lastId = response.text(RESPONSE_ID) || lastId;
        retries.reset();
        yield response;
        if (response.has(RESULT_COMPLETE)) return;
      }
      retries.reset();
      isStarting = false;
    } catch (error) {
      const says = (name: string): boolean =>
        lastId === undefined && error instanceof CallFailure && error.isOfClass(`INVALID_HANDLE.${name}`);
      const neverArrived: boolean = !isStarting && says('OPERATION_NOT_FOUND');
      const arrivedLate = isStarting && says('OPERATION_ALREADY_EXISTS');
      if (!neverArrived && !arrivedLate && !isTransient(error)) throw error;
      await retries.pauseAfter(error);
      isStarting = neverArrived;
    }
  }
}
