import { writeTo } from '../contracts/writable.js';

/** Resolves when the text has left, and fails if it could not. */
export function print(text: string, signal?: AbortSignal): Promise<void> {
  return writeTo(process.stdout, 'standard output', text, signal);
}
