import { binary as bytes } from '../../wasm/compiled/bytes.js';
import { binary as documents } from '../../wasm/compiled/documents.js';
import { binary as encodings } from '../../wasm/compiled/encodings.js';
import { binary as groups } from '../../wasm/compiled/groups.js';
import { binary as join } from '../../wasm/compiled/join.js';
import { binary as lists } from '../../wasm/compiled/lists.js';
import { binary as math } from '../../wasm/compiled/math.js';
import { binary as sort } from '../../wasm/compiled/sort.js';
import { binary as strings } from '../../wasm/compiled/strings.js';
import { binary as temporal } from '../../wasm/compiled/temporal.js';
import type { ParameterType, Stub } from '../../wasm/stub.js';

/** The fixed kernels that generated code can call and that tasks can run, by name. */
export const KERNELS = { bytes, documents, encodings, groups, join, lists, math, sort, strings, temporal };

export type KernelName = keyof typeof KERNELS;

/** A kernel's function that does one morsel of a task. It takes `Parameters`, and then the morsel's number. */
export type MorselStub<Parameters extends readonly ParameterType[]> = Stub<KernelName, [...Parameters, morsel: 'i32']>;
