import type { PartEncoder } from '../../contracts/sink.js';
import type { Recipe, ThreadContext } from '../../contracts/thread.js';
import { extensions } from '../extensions.js';

/** Makes a format's encoder, for an encoder that prepares batches for it. */
export async function innerEncoder(
  recipe: Recipe<PartEncoder<unknown>>,
  thread: ThreadContext,
): Promise<PartEncoder<unknown>> {
  if ('local' in recipe) return recipe.local(thread);
  return (await extensions.encoders[recipe.name]())(recipe.options as never, thread);
}
