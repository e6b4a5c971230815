import { BIGINT, JSON_TYPE, type ListType, type SqlType, VARCHAR } from '../../../../planner/types.js';
import type { Label } from '../../../wasm/code.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { MINIFIED } from '../../../wasm/layouts/json-nodes.js';
import { FALSE, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { choose, orElse, select, unlessNull } from '../../codegen/branches.js';
import { bytesOf, constantValue } from '../../codegen/literal.js';
import { collectedList } from '../../codegen/nested/lists.js';
import { materialize } from '../../codegen/nested/pack.js';
import type { Site } from '../../codegen/site.js';
import { booleanValue, integerValue, nullValue, type TextValue, textValue, type Value } from '../../codegen/value.js';
import type { Emission } from '../definition.js';
import { span } from '../text/spans.js';
import { emitRearranged, forEachKey, parseDocuments, requireJson } from './inline-documents.js';
import { indexOf, type JsonStep } from './path.js';

// What the kernels in src/wasm/kernels/strings/json-parts.ts give in the place of a part.
export const [MISSING, ESCAPED] = [-1, -2];
const MAX_INDEX = 2 ** 31;

/** A document in generated code, whose parts are read where they lie. At a surprise, the code jumps to `unusual`. */
export class InlineDocument {
  readonly whole: I64;

  constructor(
    readonly site: Site,
    private readonly json: TextValue,
    readonly unusual: Label,
  ) {
    requireJson(site, json, unusual);
    this.whole = site.call(STRINGS.wholeJson, span(json));
  }

  /** The part may be missing. */
  follow(part: I64, step: JsonStep): I64 {
    const { site, json } = this;
    if (!('key' in step))
      return site.call(STRINGS.findJsonElement, [json.address, part, i32(step.kind === 'index' ? step.index : 0)]);
    const key = bytesOf(step.key);
    return this.member(part, textValue(VARCHAR, site.constant(key), i32(key.length)));
  }

  member(part: I64, key: TextValue): I64 {
    const found = this.site.call(STRINGS.findJsonMember, [this.json.address, part, ...span(key)]);
    this.site.code.jumpIf(found.eq(ESCAPED), this.unusual);
    return found;
  }

  /** Visits the elements of an array, or the members of an object. */
  forEachItem(whole: I64, visit: (item: I64) => void): void {
    const { site } = this;
    const after = (item: I64): I64 => site.call(STRINGS.nextJsonItem, [this.json.address, whole, item]);
    const item = site.code.variable(after(i64(MISSING)));
    site.code.while(item.ge(0), () => {
      visit(item);
      site.code.set(item, after(item));
    });
  }

  /** Visits none unless the part is an array. */
  forEachElement(part: I64, visit: (element: I64) => void): void {
    this.site.code.when(this.startsWith(part, '['), () => this.forEachItem(part, visit));
  }

  countItems(part: I64): I32 {
    const count = this.site.code.variable(i32(0));
    this.forEachItem(part, () => this.site.code.increment(count));
    return count;
  }

  startsWith(part: I64, character: string): I32 {
    return this.site.code.let(this.json.address.add(part.toI32()).loadU8().eq(character.charCodeAt(0)));
  }

  spelling(part: I64, type: SqlType = JSON_TYPE): TextValue {
    const { site, json } = this;
    const length = site.code.let(part.shrU(32).toI32().sub(part.toI32()));
    return textValue(type, site.code.let(json.address.add(part.toI32())), length, json.stable);
  }

  /** A string without its quotes, NULL for null, and the spelling of any other value. */
  text(part: I64): Value {
    const { site } = this;
    const unquoted = site.call(STRINGS.jsonPartAsText, [this.json.address, part]);
    const unescaped = (): Value => {
      const quoted = this.spelling(part);
      const target = site.allocate(quoted.length);
      const length = site.call(STRINGS.unescapeJson, [target, ...span(quoted)]);
      site.code.jumpIf(length.lt(0), this.unusual);
      return textValue(VARCHAR, target, length);
    };
    return choose(site, VARCHAR, unquoted.eq(ESCAPED), unescaped, () =>
      unlessNull(site, VARCHAR, unquoted.eq(MISSING), () => this.spelling(unquoted, VARCHAR)),
    );
  }

  giveUp(type: SqlType): Value {
    this.site.code.jump(this.unusual);
    return nullValue(type);
  }
}

/** What generated code makes of a part that is there. */
export type InlineReading = (document: InlineDocument, part: I64, call: Emission) => Value;

export const PART: InlineReading = (document, part) => document.spelling(part);
export const PART_AS_TEXT: InlineReading = (document, part) => document.text(part);
export const PRESENCE: InlineReading = () => booleanValue(i32(1));

export const ARRAY_LENGTH: InlineReading = (document, part) => {
  const count = (): Value => integerValue(BIGINT, document.site.code.let(document.countItems(part).toI64U()));
  return choose(document.site, BIGINT, document.startsWith(part, '['), count, () => integerValue(BIGINT, i64(0)));
};

export const KEYS: InlineReading = (document, part, { site, returns }) => {
  const [node] = parseDocuments(site, [document.spelling(part)], document.unusual).nodes;
  return materialize(
    site,
    collectedList(site, returns as ListType, FALSE, (add) => forEachKey(site, node, VARCHAR, add)),
  );
};

export const MINIFIED_PART: InlineReading = (document, part, call) =>
  emitRearranged(MINIFIED)({ ...call, args: [document.spelling(part)], fallback: () => document.giveUp(JSON_TYPE) });

/** A word for each first character of a value that is no number. */
export function byFirstCharacter(words: Readonly<Record<string, string>>, ofNumber: InlineReading): InlineReading {
  return (document, part, call) => {
    const { site } = call;
    const cases = Object.entries(words).map(
      ([first, word]) => [document.startsWith(part, first), constantValue(site, VARCHAR, word)] as const,
    );
    const named = (): Value =>
      cases.reduce((rest, [holds, word]) => select(site, VARCHAR, holds, word, rest), cases[0][1]);
    const isNamed = cases.reduce((any, [holds]) => any.or(holds), FALSE);
    return choose(site, VARCHAR, isNamed, named, () => ofNumber(document, part, call));
  };
}

export function isPlainStep(step: JsonStep): boolean {
  return step.kind === 'index'
    ? step.index >= 0 && step.index < MAX_INDEX
    : 'key' in step && indexOf(step, 0) === undefined;
}

type Call = Emission & { readonly fallback: () => Value };

function onDocument({ site, args, returns, fallback }: Call, read: (document: InlineDocument) => Value): Value {
  return orElse(site, returns, fallback, (unusual) => read(new InlineDocument(site, args[0] as TextValue, unusual)));
}

/** Where a part is missing, the result is NULL, or for a BOOLEAN false. */
function readPart(document: InlineDocument, steps: readonly JsonStep[], reading: InlineReading, call: Emission): Value {
  const { site, returns } = call;
  const part = steps.reduce((found, step) => document.follow(found, step), document.whole);
  const missing = (): Value => (returns.kind === 'boolean' ? booleanValue(FALSE) : nullValue(returns));
  return choose(site, returns, part.lt(0), missing, () => reading(document, part, call));
}

/** Reads the part at a constant path of plain steps. */
export function emitPart(call: Call, steps: readonly JsonStep[], reading: InlineReading): Value {
  return onDocument(call, (document) => readPart(document, steps, reading, call));
}

function emitList(
  call: Call,
  fill: (document: InlineDocument, add: (value: Value) => void, each: Emission) => void,
): Value {
  const type = call.returns as ListType;
  return onDocument(call, (document) =>
    materialize(
      call.site,
      collectedList(call.site, type, FALSE, (add) => fill(document, add, { ...call, returns: type.element })),
    ),
  );
}

export function emitParts(call: Call, paths: readonly (readonly JsonStep[])[], reading: InlineReading): Value {
  return emitList(call, (document, add, each) => {
    for (const steps of paths) add(readPart(document, steps, reading, each));
  });
}

/** Reads all that a path reaches, whose steps are plain or `[*]`. */
export function emitReached(call: Call, steps: readonly JsonStep[], reading: InlineReading): Value {
  return emitList(call, (document, add, each) => {
    const walk = (part: I64, [step, ...rest]: readonly JsonStep[]): void =>
      call.code.when(part.ge(0), () => {
        if (!step) add(reading(document, part, each));
        else if (step.kind === 'elements') document.forEachElement(part, (element) => walk(element, rest));
        else walk(document.follow(part, step), rest);
      });
    walk(document.whole, steps);
  });
}
