import type { Column } from '../../../planner/expression.js';
import { isNested } from '../../../planner/types.js';
import { ENCODING_BYTES, plainEncoding } from '../../columns/batch.js';
import type { Sink } from '../../contracts/sink.js';
import { i32 } from '../../wasm/terms.js';
import { bindingOf } from '../codegen/expression.js';
import { keep, storeValue } from '../codegen/storage.js';
import { runPipelines } from '../pipeline/launch.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { BUMP } from '../runtime/bump.js';
import { STEP } from '../runtime/state.js';
import { clearBit, NestedStaging } from './nested-staging.js';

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
  sink: Pick<Sink, 'encoder' | 'batchRows' | 'keepsParts'>,
): void {
  const { routine, code, count, row } = pipeline.addStep();
  const { program } = pipeline;
  const { state } = routine;
  const encodings = outputs.map(({ type }) => plainEncoding(type));
  const rowBytes = encodings.reduce((sum, encoding) => sum + ENCODING_BYTES[encoding], 1);
  const { heap, threads, pacedOutput } = pipeline.execution;
  // Any number of streams may pause with their rows staged.
  const memoryBytes = pacedOutput ? Math.max(heap.freeBytes, heap.limitBytes / 16) : heap.limitBytes;
  const maxBytes = Math.min(MAX_STAGED_BYTES, Math.floor((STAGED_SHARE * memoryBytes) / threads));
  const capacity = Math.max(1, Math.min(sink.batchRows, pipeline.maxRows, Math.floor(maxBytes / rowBytes)));
  const [rowCount, resumeAt] = [program.reserve(4), program.reserve(4)];
  const text = program.bump(program.scratchOwner);
  program.initialize(text.offset + BUMP.isScratch, 1);
  const nested = outputs.map(({ type }) =>
    isNested(type) && !sink.encoder.packsNested ? new NestedStaging(program, type, text) : undefined,
  );
  const columns = encodings.map(
    (encoding, index) =>
      nested[index]?.column ?? { encoding, buffers: program.reserve(8), count: rowCount, children: [] },
  );
  pipeline.output = {
    encoder: sink.encoder,
    keepsParts: sink.keepsParts,
    capacity,
    columns,
    rowCount,
    text: text.offset,
  };

  const [start, staged] = [routine.word(resumeAt), routine.word(rowCount)];
  const room = code.let(routine.parameter(capacity).sub(staged));
  const end = code.let(count.sub(start).gtU(room).select(start.add(room), count));
  const shift = code.let(staged.sub(start));
  for (let first = 0; first < outputs.length; first += COLUMNS_PER_LOOP) {
    code.forRange(start, end, (index) => {
      const site = row(index);
      const position = code.let(index.add(shift));
      for (let column = first; column < Math.min(first + COLUMNS_PER_LOOP, outputs.length); column++) {
        const binding = bindingOf(pipeline.columns, outputs[column].id);
        const { encoding, buffers } = columns[column];
        if (nested[column]) {
          nested[column]?.append(site, site.view(binding));
          continue;
        }
        const value = keep(site, site.read(binding), text);
        const address = code.let(routine.fixedWord(buffers).add(position.mul(ENCODING_BYTES[encoding])));
        storeValue(site, { encoding, address, offset: 0 }, value);
        code.when(value.isNull, () => clearBit(site, routine.fixedWord(buffers + 4), position));
      }
    });
  }
  const hasMore = code.let(end.ltU(count));
  code.store('int32', state, end.add(shift), rowCount);
  code.store('int32', state, hasMore.select(end, i32(0)), resumeAt);
  const textBytes = state.loadI32(text.offset + BUMP.cursor).sub(state.loadI32(text.offset + BUMP.start));
  const bytes = nested.reduce((sum, staging) => (staging ? code.let(sum.add(staging.bytes(routine))) : sum), textBytes);
  code.return(hasMore.select(i32(1 | STEP.more), bytes.gtU(routine.parameter(maxBytes))));
}
