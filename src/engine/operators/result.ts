import type { Column } from '../../../planner/expression.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import type { Sink } from '../../contracts/sink.js';
import { i32 } from '../../wasm/terms.js';
import { bindingOf } from '../codegen/expression.js';
import { keep, storeValue } from '../codegen/storage.js';
import { runPipelines } from '../pipeline/launch.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { BUMP } from '../runtime/bump.js';
import { STEP } from '../runtime/state.js';

/** A thread stages at most this many bytes of values, and as many of text, or this part of its share of the limit. */
const MAX_STAGED_BYTES = 16 * 1024 * 1024;
const STAGED_SHARE = 1 / 64;
/** Each loop writes this many columns, so that their addresses stay in registers. */
const COLUMNS_PER_LOOP = 4;

/** Runs pipelines into a sink. It does not commit it. */
export async function writeRows(pipelines: readonly Pipeline[], outputs: readonly Column[], sink: Sink): Promise<void> {
  for (const pipeline of pipelines) addStaging(pipeline, outputs, sink);
  await runPipelines(pipelines, sink);
}

/** Adds the step that copies rows into plain columns, as many as fit, and says when they are full. */
export function addStaging(
  pipeline: Pipeline,
  outputs: readonly Column[],
  sink: Pick<Sink, 'encoder' | 'batchRows'>,
): void {
  const { routine, code, count, row } = pipeline.addStep();
  const { program } = pipeline;
  const { state } = routine;
  const encodings = outputs.map(({ type }) => plainEncoding(type));
  const widths = encodings.map((encoding) => ENCODING_BYTES[encoding]);
  const rowBytes = widths.reduce((sum, width) => sum + width, 1);
  const { heap, threads, pacedOutput } = pipeline.execution;
  // Any number of streams may pause with their rows staged.
  const memoryBytes = pacedOutput ? Math.max(heap.freeBytes, heap.limitBytes / 16) : heap.limitBytes;
  const maxBytes = Math.min(MAX_STAGED_BYTES, Math.floor((STAGED_SHARE * memoryBytes) / threads));
  const capacity = Math.max(1, Math.min(sink.batchRows, pipeline.maxRows, Math.floor(maxBytes / rowBytes)));
  const [columns, rowCount, resumeAt] = [8 * outputs.length, 4, 4].map((bytes) => program.reserve(bytes));
  const text = program.bump(program.scratchOwner);
  program.initialize(text.offset + BUMP.isScratch, 1);
  pipeline.output = { encoder: sink.encoder, capacity, widths, columns, rowCount, text: text.offset };

  const [start, staged] = [routine.word(resumeAt), routine.word(rowCount)];
  const room = code.let(routine.parameter(capacity).sub(staged));
  const end = code.let(count.sub(start).gtU(room).select(start.add(room), count));
  const shift = code.let(staged.sub(start));
  for (let first = 0; first < outputs.length; first += COLUMNS_PER_LOOP) {
    code.forRange(start, end, (index) => {
      const site = row(index);
      const position = code.let(index.add(shift));
      for (let column = first; column < Math.min(first + COLUMNS_PER_LOOP, outputs.length); column++) {
        const value = keep(site, site.read(bindingOf(pipeline.columns, outputs[column].id)), text);
        const address = code.let(routine.fixedWord(columns + 8 * column).add(position.mul(widths[column])));
        storeValue(site, { encoding: encodings[column], address, offset: 0 }, value);
        code.when(value.isNull, () => {
          const byte = code.let(routine.fixedWord(columns + 8 * column + 4).add(position.shrU(3)));
          code.store('int8', byte, byte.loadU8().xor(i32(1).shl(position.bitAnd(7))));
        });
      }
    });
  }
  const hasMore = code.let(end.ltU(count));
  code.store('int32', state, end.add(shift), rowCount);
  code.store('int32', state, hasMore.select(end, i32(0)), resumeAt);
  const textBytes = state.loadI32(text.offset + BUMP.cursor).sub(state.loadI32(text.offset + BUMP.start));
  code.return(hasMore.select(i32(1 | STEP.more), textBytes.gtU(routine.parameter(maxBytes))));
}
