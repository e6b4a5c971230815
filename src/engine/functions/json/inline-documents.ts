import type { SqlType } from '../../../../planner/types.js';
import type { Label } from '../../../wasm/code.js';
import { DOCUMENTS } from '../../../wasm/compiled/documents.js';
import * as layout from '../../../wasm/layouts/json-nodes.js';
import { type I32, i32 } from '../../../wasm/terms.js';
import { anyNull, orElse } from '../../codegen/branches.js';
import { bytesOf } from '../../codegen/literal.js';
import type { Site } from '../../codegen/site.js';
import { keep } from '../../codegen/storage.js';
import { booleanValue, type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Emission, Implementation } from '../definition.js';
import { span } from '../text/spans.js';
import { workspace } from '../workspace.js';
import type { JsonStep } from './path.js';

// Functions of whole documents, as calls of `kernels/documents.ts`. JavaScript takes the documents that the kernels
// decline, words the errors, and takes long documents, which need its meter.

const MAX_BYTES = 2 ** 16;

type Emit = NonNullable<Implementation['emit']>;

/** 1 for valid JSON, 0 for other text, and -1 where JavaScript must tell. */
export function checkJson(site: Site, text: TextValue): I32 {
  return site.call(DOCUMENTS.checkJson, [...span(text), workspace(site, text.length.mul(2).add(32))]);
}

/** Jumps to `unusual` unless an argument is JSON, or text that is valid JSON. */
export function requireJson(site: Site, value: Value, unusual: Label): void {
  if (value.type.kind !== 'json') site.code.jumpIf(checkJson(site, value as TextValue).ne(1), unusual);
}

/** The nodes of some documents, and where the kernels' output starts. They last until this code runs again. */
export function parseDocuments(
  site: Site,
  documents: readonly Value[],
  unusual: Label,
): { readonly nodes: I32[]; readonly output: I32 } {
  const { code } = site;
  const texts = documents as readonly TextValue[];
  code.jumpIf(
    texts.reduce((any, { length }) => any.or(length.gtU(MAX_BYTES)), anyNull(texts)),
    unusual,
  );
  for (const text of texts) requireJson(site, text, unusual);
  const bytes = code.let(texts.reduce((sum, { length }) => sum.add(length), i32(layout.ROOM_MARGIN)));
  const output = workspace(site, bytes.mul(layout.ROOM_PER_BYTE));
  site.call(DOCUMENTS.startDocuments, [output, bytes]);
  const nodes = texts.map((text) => {
    const node = site.call(DOCUMENTS.parseDocument, span(text));
    code.jumpIf(node.eq(0), unusual);
    return node;
  });
  return { nodes, output };
}

/** Visits the key of each member of a node, which has none unless it is an object. */
export function forEachKey({ code }: Site, node: I32, type: SqlType, visit: (key: TextValue) => void): void {
  const member = code.variable(node.add(layout.NODE_BYTES));
  const isObject = code.let(node.loadI32(layout.NODE_START).loadU8().eq('{'.charCodeAt(0)));
  code.while(isObject.and(member.ltU(node.loadI32(layout.NODE_AFTER))), () => {
    const start = code.let(member.loadI32(layout.NODE_KEY).add(1));
    visit(textValue(type, start, code.let(member.loadI32(layout.NODE_START).sub(start).sub('":'.length))));
    code.set(member, member.loadI32(layout.NODE_AFTER));
  });
}

/** `run` writes the result, or gives it if it is a BOOLEAN. */
function onNodes(
  call: Parameters<Emit>[0],
  documents: readonly Value[],
  run: (nodes: I32[]) => I32 | undefined,
): Value {
  const { site, code, returns, fallback } = call;
  return orElse(site, returns, fallback, (unusual) => {
    const { nodes, output } = parseDocuments(site, documents, unusual);
    const holds = run(nodes);
    const length = site.call(DOCUMENTS.finishDocuments, []);
    code.jumpIf(length.lt(0), unusual);
    if (returns.kind === 'boolean') return booleanValue(holds as I32);
    const { address } = keep(site, textValue(returns, output, length), site.routine.scratch) as TextValue;
    return textValue(returns, address, length);
  });
}

export const emitRearranged =
  (style: number): Emit =>
  (call) =>
    onNodes(call, call.args, ([node]) => call.site.call(DOCUMENTS.writeRearranged, [node, i32(style), i32(0)]));

export const emitMerged =
  (removes: boolean): Emit =>
  (call) =>
    call.args.length > 2
      ? call.fallback()
      : onNodes(call, call.args, ([target, patch]) =>
          call.site.call(DOCUMENTS.writeMerged, [target, patch, i32(Number(removes))]),
        );

export const emitDifference: Emit = (call) =>
  onNodes(call, call.args, ([from, to]) => call.site.call(DOCUMENTS.writeDifference, [from, to]));

export const emitContains =
  (kernel: 'containsNode' | 'containsAnywhere', isReversed = false): Emit =>
  (call) =>
    onNodes(call, isReversed ? call.args.toReversed() : call.args, ([whole, part]) =>
      call.site.call(DOCUMENTS[kernel], [whole, part]),
    );

/** The path as `writeChanged` takes it. Its steps are plain. */
function encodePath(steps: readonly JsonStep[]): Uint8Array {
  const word = (value: number): Uint8Array => new Uint8Array(Int32Array.of(value).buffer);
  return Uint8Array.from(
    steps.flatMap((step) => {
      if (!('key' in step)) return [...word(step.kind === 'index' ? step.index : 0)];
      const key = bytesOf(`${JSON.stringify(step.key)}:`);
      return [...word(-key.length), ...key];
    }),
  );
}

export function emitChanged(
  call: Emission & { readonly fallback: () => Value },
  steps: readonly JsonStep[],
  change: number,
): Value {
  const { site, args } = call;
  const path = encodePath(steps);
  return onNodes(call, args.toSpliced(1, 1), ([node, value = i32(0)]) => {
    const start = site.constant(path);
    return site.call(DOCUMENTS.writeChanged, [node, start, start.add(path.length), i32(change), value]);
  });
}
