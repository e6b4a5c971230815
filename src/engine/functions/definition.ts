import type { ArgumentType, FunctionCatalog } from '../../../planner/catalog.js';
import type { SqlType } from '../../../planner/types.js';
import type { Datum } from '../../../planner/values/datum.js';
import type { Code, Label } from '../../wasm/code.js';
import type { I32, I64 } from '../../wasm/terms.js';
import type { StatementSettings } from '../api.js';
import type { LambdaBody, ListView, Operand } from '../codegen/nested/view.js';
import type { Bump } from '../codegen/program.js';
import type { Site } from '../codegen/site.js';
import type { Shape, Value } from '../codegen/value.js';
import type { Rows } from './rows/rows.js';

export interface Types {
  readonly parameters: readonly SqlType[];
  readonly returns: SqlType;
}

/** One overload. Of a name's overloads, the one with the cheapest implicit casts is chosen, and the first on a tie. */
export interface Overload {
  /** The function's name, and then its aliases. */
  readonly names: readonly string[];
  /** Fixed types, or the types that it would have for these arguments, if it takes them at all. */
  readonly signature: Types | ((args: readonly ArgumentType[], catalog: FunctionCatalog) => Types | undefined);
  /** A user's function, which exists only on the calling thread. */
  readonly isLocal?: boolean;
}

export interface CallSignature extends Types {
  readonly settings: StatementSettings;
}

/** Takes a Datum for each parameter, or null. What it gives must be in its type's range. */
export type Body = (...args: never[]) => Datum | null;

export interface Emission {
  readonly site: Site;
  readonly code: Code;
  readonly args: readonly Value[];
  /** For each argument that is a literal, its value. */
  readonly constants: readonly (Datum | null | undefined)[];
  readonly returns: SqlType;
  readonly settings: StatementSettings;
}

/** A call whose nested arguments may be views. Lambdas are not among its `args` or its `constants`. */
export interface ViewEmission extends Omit<Emission, 'args'> {
  readonly args: readonly Operand[];
  readonly lambdas: readonly LambdaBody[];
}

/** Inline code, JavaScript, or inline code that falls back to JavaScript for rare values. */
export interface Implementation {
  /** Unless false, a NULL argument gives NULL without running the function. */
  readonly strict?: boolean;
  /** `emit` is short, and harmless on the arbitrary bits of a NULL, so no branch guards it. `failIf` still is guarded. */
  readonly branchless?: boolean;
  /** Unlike a division, it is no faster for a known number, so one module can serve all its literal arguments. */
  readonly loadsLiterals?: boolean;
  /**
   * What it gives for an infinite date or timestamp, if `heedingInfinity` wraps it: NULL, an error or that value's text.
   * By default a date or a timestamp is the same infinity, a time is an error, and any other result is NULL.
   */
  readonly atInfinity?: 'null' | 'error' | 'text';
  readonly emit?: (call: Emission & { readonly fallback: () => Value }) => Value;
  /** Called once for each thread and place of use. What it gives is called for each row. */
  readonly evaluate?: (signature: CallSignature) => Body;
}

export interface ScalarFunction extends Overload, Implementation {
  readonly volatile?: boolean;
  /**
   * Inline code that takes and gives nested values without packing them. No branch guards it, since a view could not
   * leave one, so it must see to NULLs itself, as `strict` tells the optimizer that it does.
   */
  readonly emitOnViews?: (call: ViewEmission & { readonly fallback: () => Value }) => Operand;
}

export interface CastDefinition extends Implementation {
  readonly converts: (from: SqlType, to: SqlType) => boolean;
  /** Inline code for TRY_CAST, which must not fail. Its `fallback` gives NULL for a value that cannot be cast. */
  readonly emitLenient?: Implementation['emit'];
  readonly evaluate: NonNullable<Implementation['evaluate']>;
  /** For a TRY_CAST that makes NULL of only those parts of a value that cannot be cast. */
  readonly evaluateLenient?: Implementation['evaluate'];
}

/** Eight bytes of an aggregate's state, in a row or in a register. Floats are kept as their bits. */
export interface Cell {
  readonly value: I64;
  set(value: I64): void;
}

export interface AccumulatorSite {
  readonly site: Site;
  readonly code: Code;
  /** Holds text that the state keeps: see `keep`. */
  readonly text: Bump;
}

/** A running state of cells that start as zero. Calls in one query share accumulators that have the same name and inputs. */
export interface Accumulator {
  readonly name: string;
  readonly cells: number;
  /** Whether all its cells are floats, which are then best kept in float registers. */
  readonly holdsFloats?: boolean;
  /** Its state grows with its rows, and merging may use it up, so a window keeps no tree of such states. */
  readonly isLarge?: boolean;
  /** Indexes of the call's arguments that `update` is given. */
  readonly inputs: readonly number[];
  /** Which of the call's arguments make it skip a row when NULL. By default, its inputs. */
  readonly skipsNullsOf?: readonly number[];
  update(at: AccumulatorSite, state: readonly Cell[], inputs: readonly Value[]): void;
  /** The same without a branch: it changes nothing where `counts` is 0, when the inputs may be arbitrary bits. */
  updateIf?(at: AccumulatorSite, state: readonly Cell[], inputs: readonly Value[], counts: I32): void;
  /** Adds the state of later rows. Either state may have seen no rows. It must not change what `later` refers to. */
  merge(at: AccumulatorSite, state: readonly Cell[], later: readonly Cell[]): void;
}

export interface AggregateRequest {
  readonly args: readonly Shape[];
  readonly constants: readonly (Datum | null | undefined)[];
  readonly returns: SqlType;
  /** A proven bound on the rows of a group. It may be infinite. */
  readonly maxRows: number;
  /** Whether every group that is finished has had a row, though its arguments may have been NULL. */
  readonly hasRows: boolean;
}

export interface AggregateCode {
  readonly accumulators: readonly Accumulator[];
  /** Gives the result from each accumulator's cells, which it leaves unchanged. */
  finish(site: Site, states: readonly (readonly Cell[])[]): Value;
}

/** It has one of these three, unless it is one of `orderedFloats`, which `aggregateCode` knows by name. */
export interface AggregateFunction extends Overload {
  readonly plan?: (request: AggregateRequest) => AggregateCode;
  /** Gets the arguments of all a group's rows, NULLs included, after DISTINCT and in the order of ORDER BY. */
  readonly collect?: (signature: CallSignature) => (rows: (Datum | null)[][]) => Datum | null;
  /** Like `collect`, as inline code. It may rearrange the rows. */
  readonly emitOnRows?: (site: Site, rows: Rows, request: AggregateRequest) => Value;
}

/** Whether it sees all of a group's rows at once, and takes DISTINCT and ORDER BY itself. */
export function collects({ collect, emitOnRows }: AggregateFunction): boolean {
  return collect !== undefined || emitOnRows !== undefined;
}

/** A function such as `rank`. The window operator knows each by name. */
export type WindowFunction = Overload;

/** Gives any number of values for a row, and none if an argument is NULL. It has one of these three. */
export interface TableFunction extends Overload {
  readonly elements?: (call: ViewEmission) => ListView;
  readonly series?: {
    count(call: Emission): I64;
    /** `index` is below the count. */
    at(call: Emission, index: I64): Value;
  };
  /** Inline code for the usual rows of `expand`. For others it jumps to `unusual`. */
  readonly emitItems?: (call: Emission, add: (item: Value) => void, unusual: Label) => void;
  readonly expand?: (signature: CallSignature) => (...args: never[]) => readonly (Datum | null)[];
}
