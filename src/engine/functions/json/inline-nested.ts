import {
  isNested,
  isNumber,
  type ListType,
  type SqlType,
  type StructType,
  someType,
} from '../../../../planner/types.js';
import type { Label } from '../../../wasm/code.js';
import { STRINGS } from '../../../wasm/compiled/strings.js';
import { FALSE, type I32, type I64, i32, i64 } from '../../../wasm/terms.js';
import { Confluence, unlessNull } from '../../codegen/branches.js';
import { collectedList } from '../../codegen/nested/lists.js';
import { materialize } from '../../codegen/nested/pack.js';
import { canSpell } from '../../codegen/nested/spell.js';
import { booleanValue, nullValue, type TextValue, type Value } from '../../codegen/value.js';
import type { Emission, Implementation } from '../definition.js';
import { readText } from '../text/casts.js';
import { slice, span } from '../text/spans.js';
import type { Strictness } from './from-json.js';
import { ESCAPED, MISSING } from './inline-path.js';

function isInline(type: SqlType): boolean {
  if (type.kind === 'struct') return type.fields[0].name !== '';
  return isNumber(type) || ['list', 'json', 'varchar', 'boolean', 'date', 'timestamp'].includes(type.kind);
}

/** Generates the reading of JSON that plainly has a type's shape. At anything else, the code jumps to `unusual`. */
class PlainReader {
  private readonly json: TextValue;

  constructor(
    private readonly call: Emission,
    private readonly strictness: Strictness,
    private readonly unusual: Label,
  ) {
    this.json = call.args[0] as TextValue;
  }

  read(part: I64, type: SqlType): Value {
    const { site, code } = this.call;
    code.jumpIf(this.strictness === 'lenient' ? part.eq(ESCAPED) : part.lt(0), this.unusual);
    return unlessNull(site, type, code.let(part.eq(MISSING)), () =>
      unlessNull(site, type, this.startsWith(part, 'n'), () => this.readPresent(part, type)),
    );
  }

  private readPresent(part: I64, type: SqlType): Value {
    const { site, code } = this.call;
    if (type.kind === 'list') return this.readList(part, type);
    if (type.kind === 'struct') return this.readStruct(part, type);
    if (type.kind === 'json') return { ...this.textOf(part), type };
    if (type.kind === 'boolean') {
      const isTrue = this.startsWith(part, 't');
      code.jumpIf(isTrue.or(this.startsWith(part, 'f')).not(), this.unusual);
      return booleanValue(isTrue);
    }
    const unquoted = site.call(STRINGS.jsonPartAsText, [this.json.address, part]);
    code.jumpIf(unquoted.lt(0), this.unusual);
    const text = this.textOf(unquoted);
    if (type.kind === 'varchar') return { ...text, type };
    return readText({ ...this.call, args: [text], returns: type }, () => {
      code.jump(this.unusual);
      return nullValue(type);
    });
  }

  private readList(part: I64, type: ListType): Value {
    const { site, code } = this.call;
    code.jumpIf(this.startsWith(part, '[').not(), this.unusual);
    const list = collectedList(site, type, FALSE, (add) =>
      this.forEachItem(part, (item) => add(this.read(item, type.element))),
    );
    return materialize(site, list);
  }

  private readStruct(part: I64, type: StructType): Value {
    const { site, code } = this.call;
    code.jumpIf(this.startsWith(part, '{').not(), this.unusual);
    if (this.strictness === 'cast') {
      const count = code.variable(i32(0));
      this.forEachItem(part, () => code.increment(count));
      code.jumpIf(count.ne(type.fields.length), this.unusual);
    }
    const values = type.fields.map((field) => {
      const key = Buffer.from(field.name);
      const member = site.call(STRINGS.findJsonMember, [this.json.address, part, site.constant(key), i32(key.length)]);
      return this.read(member, field.type);
    });
    return materialize(site, { form: 'struct', type, isNull: FALSE, field: (_, index) => values[index] });
  }

  private forEachItem(whole: I64, visit: (item: I64) => void): void {
    const { site, code } = this.call;
    const after = (item: I64): I64 => site.call(STRINGS.nextJsonItem, [this.json.address, whole, item]);
    const item = code.variable(after(i64(MISSING)));
    code.while(item.ge(0), () => {
      visit(item);
      code.set(item, after(item));
    });
  }

  private startsWith(part: I64, character: string): I32 {
    return this.call.code.let(this.json.address.add(part.toI32()).loadU8().eq(character.charCodeAt(0)));
  }

  private textOf(part: I64): TextValue {
    return slice(this.call.site, this.json, part.toI32(), part.shrU(32).toI32());
  }
}

/** JSON as a list or a struct. JavaScript takes the documents that have escapes or misfits, and words the errors. */
export function emitAsNested(strictness: Strictness): NonNullable<Implementation['emit']> {
  return (call) => {
    const { site, code, args, returns, fallback } = call;
    const isPlain = isNested(returns) && canSpell(returns) && !someType(returns, (part) => !isInline(part));
    if (args[0].type.kind !== 'json' || !isPlain) return fallback();
    return unlessNull(site, returns, args[0].isNull, () => {
      const confluence = new Confluence(returns);
      code.block((done) => {
        code.block((unusual) => {
          const whole = site.call(STRINGS.wholeJson, span(args[0] as TextValue));
          confluence.give(site, new PlainReader(call, strictness, unusual).read(whole, returns));
          code.jump(done);
        });
        confluence.give(site, fallback());
      });
      return confluence.result(site);
    });
  };
}
