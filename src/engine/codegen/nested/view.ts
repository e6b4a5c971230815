import type { ListType, MapType, StructType } from '../../../../planner/types.js';
import type { I32 } from '../../../wasm/terms.js';
import type { Site } from '../site.js';
import type { TextValue, Value } from '../value.js';

// A view is a nested value that has not been put together: it generates the code for a part where that part is read. So
// `xs[1].a` loads one number from a child column, and a chain of lambdas is one loop. Whatever must keep or compare a
// whole value packs it (`columns/packed.ts`), and then has an ordinary text value of the nested type.
//
// A view holds terms, so it is valid only in code that its own code is sure to have run before. It cannot leave a branch.

interface Viewed {
  readonly isNull: I32;
  /** The same value packed, if that is where its parts are read from. */
  readonly packed?: TextValue;
  /** Its parts are loaded from a batch's columns, so that a later step can as well make the view again. */
  readonly isInBatch?: boolean;
}

export interface StructView extends Viewed {
  readonly form: 'struct';
  readonly type: StructType;
  /** A field of a NULL struct is NULL. */
  field(site: Site, index: number): Operand;
}

/** A list, or a map as the list of its entries. */
export interface ListView extends Viewed {
  readonly form: 'list';
  readonly type: ListType | MapType;
  /** It is 0 for a NULL list. */
  readonly length: I32;
  /** `at` computes its element anew each time. A reader that comes back to elements should first `settle` it. */
  readonly isCostly?: boolean;
  /** `index` counts from 0, and must be below the length. */
  at(site: Site, index: I32): Operand;
}

export type View = StructView | ListView;

/** A value of any type. A nested one is a view, or packed. */
export type Operand = Value | View;

/** Generates a lambda's body for some arguments. It ignores those for which it has no parameter. */
export type LambdaBody = (site: Site, ...args: readonly Operand[]) => Operand;

export function isView(operand: Operand): operand is View {
  return operand.form === 'list' || operand.form === 'struct';
}
