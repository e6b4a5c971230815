import type { WasmType } from './encoding.js';
import type { I32, Terms } from './terms.js';

export type ParameterType = 'i32' | 'i64' | 'f64' | 'bool';

/**
 * Names a function that generated code can call, or that a task can run. The build writes one for each function that a
 * kernel exports, in `compiled/`. It is plain data, so it can be sent to a worker.
 */
export interface Stub<
  Module extends string,
  Parameters extends readonly ParameterType[] = readonly ParameterType[],
  Result extends WasmType | undefined = WasmType | undefined,
> {
  readonly module: Module;
  readonly name: string;
  readonly result: Result;
  /** It is never set: it carries the types to the type checker. */
  readonly parameters?: Parameters;
}

interface ArgumentTerms extends Terms {
  bool: I32;
}

interface ArgumentValues {
  i32: number;
  i64: bigint;
  f64: number;
  bool: boolean;
}

/** A function's arguments in generated code. */
export type TermsFor<Parameters extends readonly ParameterType[]> = {
  readonly [Index in keyof Parameters]: ArgumentTerms[Parameters[Index]];
};

/** A function's arguments in JavaScript. */
export type ValuesFor<Parameters extends readonly ParameterType[]> = {
  readonly [Index in keyof Parameters]: ArgumentValues[Parameters[Index]];
};

export type ResultTerm<Result extends WasmType | undefined> = Result extends WasmType ? Terms[Result] : undefined;
