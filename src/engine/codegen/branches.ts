import type { SqlType } from '../../../planner/types.js';
import type { Label } from '../../wasm/code.js';
import { type F64, FALSE, type I32, type I64, i32, type Term } from '../../wasm/terms.js';
import type { Site } from './site.js';
import { codedText, highWord } from './storage.js';
import {
  booleanValue,
  floatValue,
  INT64,
  type IntegerValue,
  intervalValue,
  nullValue,
  shapeOf,
  type TextValue,
  textValue,
  type Value,
  within,
} from './value.js';

/**
 * The value that one of several branches gives. Each branch calls `give` last; after them all, `result` has the
 * narrowest shape that covers what they gave.
 */
export class Confluence {
  private readonly branches: { readonly site: Site; readonly value: Value }[] = [];

  constructor(private readonly type: SqlType) {}

  give(site: Site, value: Value): void {
    this.branches.push({ site: site.reserve(), value });
  }

  result(site: Site): Value {
    const values = this.branches.map(({ value }) => value);
    return merge(site, this.type, values, (part) => this.join(part));
  }

  private join<T extends Term>(part: (value: Value) => T): T {
    const terms = this.branches.map(({ value }) => part(value));
    const variable = this.branches[0].site.code.declare(terms[0].type) as Term as T;
    for (const [index, { site }] of this.branches.entries()) site.code.set(variable, terms[index]);
    variable.settled = true;
    return variable;
  }
}

type Join = <T extends Term>(part: (value: Value) => T) => T;

/** Puts together a value that is one of several, given how to join each of their parts. */
function merge(site: Site, type: SqlType, values: readonly Value[], join: Join): Value {
  const shape = { ...shapeOf(...values), type };
  const isNull = shape.nullable ? join((value) => value.isNull) : FALSE;
  switch (values[0].form) {
    case 'boolean':
      return booleanValue(join(scalarOf<I32>), isNull);
    case 'float':
      return { ...floatValue(type, join(scalarOf<F64>)), isNull };
    case 'integer': {
      const high = within(shape, INT64) ? undefined : join((value) => highWord(value as IntegerValue));
      return { form: 'integer', type, isNull, value: join(scalarOf<I64>), high, min: shape.min, max: shape.max };
    }
    case 'text': {
      const part = (of: (value: TextValue) => I32): I32 => join((value) => of(value as TextValue));
      if (shape.dictionary) {
        return {
          ...codedText(
            site,
            shape,
            shape.dictionary,
            part((value) => value.coded?.code ?? i32(0)),
          ),
          isNull,
        };
      }
      return {
        ...textValue(
          type,
          part((value) => value.address),
          part((value) => value.length),
          shape.stable,
        ),
        isNull,
      };
    }
    case 'interval': {
      const [months, days, micros] = (['months', 'days', 'micros'] as const).map((part) =>
        join((value) => (value as Extract<Value, { form: 'interval' }>)[part]),
      );
      return { ...intervalValue(months, days, micros), isNull };
    }
  }
}

/** One of two values that are both computed, without a branch. */
export function select(site: Site, type: SqlType, condition: I32, whenTrue: Value, whenFalse: Value): Value {
  if (condition.constant !== undefined) return condition.constant ? whenTrue : whenFalse;
  return merge(site, type, [whenTrue, whenFalse], (part) =>
    site.code.let(condition.select(part(whenTrue), part(whenFalse))),
  );
}

function scalarOf<T extends Term>(value: Value): T {
  return (value as { readonly value: Term }).value as T;
}

/** Evaluates one of two values. */
export function choose(site: Site, type: SqlType, condition: I32, then: () => Value, otherwise: () => Value): Value {
  if (condition.constant !== undefined) return condition.constant ? then() : otherwise();
  const confluence = new Confluence(type);
  site.code.when(
    condition,
    () => confluence.give(site, then()),
    () => confluence.give(site, otherwise()),
  );
  return confluence.result(site);
}

/** What `attempt` gives, unless its code jumps to `unusual`. */
export function orElse(site: Site, type: SqlType, otherwise: () => Value, attempt: (unusual: Label) => Value): Value {
  const { code } = site;
  const confluence = new Confluence(type);
  code.block((done) => {
    code.block((unusual) => {
      confluence.give(site, attempt(unusual));
      code.jump(done);
    });
    confluence.give(site, otherwise());
  });
  return confluence.result(site);
}

/** NULL if `isNull`, and otherwise what `compute` gives. */
export function unlessNull(site: Site, type: SqlType, isNull: I32, compute: () => Value): Value {
  return choose(site, type, isNull, () => nullValue(type), compute);
}

export function anyNull(values: readonly Pick<Value, 'isNull'>[]): I32 {
  return values.reduce((any, value) => any.or(value.isNull), FALSE);
}
