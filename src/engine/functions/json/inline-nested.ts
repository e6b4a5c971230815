import {
  isNested,
  isNumber,
  type ListType,
  type SqlType,
  type StructType,
  someType,
} from '../../../../planner/types.js';
import { FALSE, type I32, type I64 } from '../../../wasm/terms.js';
import { orElse, unlessNull } from '../../codegen/branches.js';
import { collectedList } from '../../codegen/nested/lists.js';
import { materialize } from '../../codegen/nested/pack.js';
import { canSpell } from '../../codegen/nested/spell.js';
import { booleanValue, type TextValue, type Value } from '../../codegen/value.js';
import type { Emission, Implementation } from '../definition.js';
import { readText } from '../text/casts.js';
import type { Strictness } from './from-json.js';
import { InlineDocument, MISSING } from './inline-path.js';

function isInline(type: SqlType): boolean {
  if (type.kind === 'struct') return type.fields[0].name !== '';
  return isNumber(type) || ['list', 'json', 'varchar', 'boolean', 'date', 'timestamp'].includes(type.kind);
}

/** Generates the reading of JSON that plainly has a type's shape. At anything else, the code jumps to `unusual`. */
class PlainReader {
  constructor(
    private readonly call: Emission,
    private readonly strictness: Strictness,
    private readonly document: InlineDocument,
  ) {}

  read(part: I64, type: SqlType): Value {
    const { site, code } = this.call;
    if (this.strictness !== 'lenient') this.require(part.ge(0));
    return unlessNull(site, type, code.let(part.eq(MISSING)), () =>
      unlessNull(site, type, this.document.startsWith(part, 'n'), () => this.readPresent(part, type)),
    );
  }

  private readPresent(part: I64, type: SqlType): Value {
    const { document } = this;
    if (type.kind === 'list') return this.readList(part, type);
    if (type.kind === 'struct') return this.readStruct(part, type);
    if (type.kind === 'json') return document.spelling(part);
    if (type.kind === 'boolean') {
      const isTrue = document.startsWith(part, 't');
      this.require(isTrue.or(document.startsWith(part, 'f')));
      return booleanValue(isTrue);
    }
    const text = { ...document.text(part), isNull: FALSE };
    if (type.kind === 'varchar') return { ...text, type };
    return readText({ ...this.call, args: [text], returns: type }, () => document.giveUp(type));
  }

  private readList(part: I64, type: ListType): Value {
    const { site } = this.call;
    this.require(this.document.startsWith(part, '['));
    const list = collectedList(site, type, FALSE, (add) =>
      this.document.forEachItem(part, (item) => add(this.read(item, type.element))),
    );
    return materialize(site, list);
  }

  private readStruct(part: I64, type: StructType): Value {
    const { document } = this;
    this.require(document.startsWith(part, '{'));
    if (this.strictness === 'cast') this.require(document.countItems(part).eq(type.fields.length));
    const values = type.fields.map(({ name, type }) =>
      this.read(document.follow(part, { kind: 'key', key: name }), type),
    );
    return materialize(this.call.site, { form: 'struct', type, isNull: FALSE, field: (_, index) => values[index] });
  }

  private require(condition: I32): void {
    this.call.code.jumpIf(condition.not(), this.document.unusual);
  }
}

/** JSON as a list or a struct. JavaScript takes the documents that have misfits, and words the errors. */
export function emitAsNested(strictness: Strictness): NonNullable<Implementation['emit']> {
  return (call) => {
    const { site, args, returns, fallback } = call;
    const isPlain = isNested(returns) && canSpell(returns) && !someType(returns, (part) => !isInline(part));
    if (!isPlain) return fallback();
    return unlessNull(site, returns, args[0].isNull, () =>
      orElse(site, returns, fallback, (unusual) => {
        const document = new InlineDocument(site, args[0] as TextValue, unusual);
        return new PlainReader(call, strictness, document).read(document.whole, returns);
      }),
    );
  };
}
