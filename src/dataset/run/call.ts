import type { ValueSettings } from '../rows/column-readers.js';
import type { Layout, Leaf, Path } from '../rows/layout.js';

/** A function of the user's, or an object with methods. In a plan it is only its id. */
export class UserFunction {
  constructor(
    readonly id: number,
    readonly target: object,
    /** The method to call if the target is an object. */
    readonly method: string,
    /** The operator that it was given to. */
    readonly operator: string,
  ) {}
}

/** How to take a value from a row. */
export type Selector<Function> = Path | { readonly function: Function };

/** What a function's operator was told besides the function. */
export interface StepSettings<Function> {
  readonly name?: string;
  /** Its target is what `withParameters` was given. */
  readonly parameters?: Function;
  /** By name, the index among the node's broadcasts. */
  readonly broadcasts?: readonly (readonly [string, number])[];
}

export interface FunctionStep<Function> extends StepSettings<Function> {
  readonly function: Function;
}

export interface CombineStep<Function> extends FunctionStep<Function> {
  /** These two work on the parts of groups that lie in one morsel. */
  readonly kind: 'partialReduce' | 'combineGroup';
  readonly keys: readonly Selector<Function>[];
}

/** One operator of those that a `mapPartition` node fuses. */
export type Step<Function> =
  | (FunctionStep<Function> & { readonly kind: 'map' | 'flatMap' | 'filter' | 'join' | 'flatJoin' })
  | CombineStep<Function>
  /** These come first, and are given a whole partition or group. A row for coGroup is its side, and a row of each. */
  | (FunctionStep<Function> & { readonly kind: WholeKind })
  | { readonly kind: 'project'; readonly paths: readonly Path[] }
  /** These two make a line of each row. */
  | { readonly kind: 'text' }
  | { readonly kind: 'csv'; readonly fieldSeparator: string; readonly rowSeparator: string }
  /** Gives no rows, and reports the shape of the values at each path. */
  | { readonly kind: 'observe'; readonly parts: readonly { readonly path: Path; readonly isRow: boolean }[] };

const WHOLE_KINDS = ['mapPartition', 'sortPartition', 'reduceGroup', 'reduce', 'coGroup'] as const;
type WholeKind = (typeof WHOLE_KINDS)[number];

export function takesWholes({ kind }: Step<unknown>): boolean {
  return (WHOLE_KINDS as readonly string[]).includes(kind);
}

/** A column that is computed from each row that the steps give. */
export interface Extra<Function> {
  readonly leaf: Leaf;
  readonly name: string;
  readonly of:
    | Selector<Function>
    /** The number of the partition that the row is in, */
    | { readonly ownPartition: true }
    /** or of the one that it should go to. */
    | { readonly partitioner: Function; readonly key: Selector<Function>; readonly count: number };
  /** For a join's key: a value that no value of the type equals is NULL. */
  readonly isLenient?: boolean;
  /** A field that the row lacks is NULL. */
  readonly isOptional?: boolean;
}

/** What a `mapPartition` node does. With ids for functions, it is plain JSON data. */
export interface Call<Function = number> {
  /** Of the first arguments. */
  readonly input: Layout;
  /** The arguments after those, if the first step is called for each run of rows in which they are equal. */
  readonly groupKeys?: readonly Leaf[];
  readonly isPartitioned?: boolean;
  readonly steps: readonly Step<Function>[];
  /**
   * Without it, the steps are all filters, and every row comes out: the arguments as they were, whether the row passed,
   * and the extras.
   */
  readonly output?: Layout;
  /** What to do about a value that does not fit `output`. */
  readonly hint?: string;
  readonly extras: readonly Extra<Function>[];
  readonly broadcasts: readonly Layout[];
  readonly settings: ValueSettings;
}
