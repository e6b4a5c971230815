import { type ErrorCode, internalError, isValueError, type Span } from '../../../planner/errors.js';
import type { Code, Label } from '../../wasm/code.js';
import { HOST } from '../../wasm/compiled/host.js';
import type { WasmType } from '../../wasm/encoding.js';
import type { ParameterType, ResultTerm, Stub, TermsFor } from '../../wasm/stub.js';
import { type I32, i32, type Term, TRUE } from '../../wasm/terms.js';
import { BUMP } from '../runtime/bump.js';
import { HOST_FUNCTIONS, type ImportedModule } from '../runtime/imports.js';
import { STATE } from '../runtime/state.js';
import type { Operand } from './nested/view.js';
import type { Bump, Program, Routine } from './program.js';
import type { Value } from './value.js';

/**
 * Names a 32-bit number that goes along with each row: its index in a batch, or the address of its match in a hash
 * table. Only carriers pass from step to step. Columns are loaded through them by the step that needs them.
 */
export type Carrier = symbol;
export type CarrierLookup = (carrier: Carrier, site: Site) => I32;

/** Generates a column's value for the row at a site. */
export interface Binding {
  (site: Site): Value;
  /** Its code is slow or may fail, so it should not run for more rows than it must. */
  readonly isCostly?: boolean;
  /** For a nested column, a way to its parts that does not pack it. */
  readonly view?: (site: Site) => Operand;
  /** It is the same for all rows with one value of this carrier: see `run-memo.ts`. */
  readonly run?: Carrier;
}

/** The binding of a nested column, which is packed only for a reader that wants it whole. */
export function viewBinding(view: (site: Site) => Operand, pack: (site: Site, operand: Operand) => Value): Binding {
  const binding: Binding = Object.assign((site: Site) => pack(site, site.view(binding)), { isCostly: true, view });
  return binding;
}

interface SiteScope {
  readonly carriers?: CarrierLookup;
  /** Failures count only while this is true. */
  readonly guard?: I32;
  readonly span?: Span;
  /** Inside `try()`: where the code goes when a value causes an error. */
  readonly onBadValue?: Label;
}

/** A place in generated code, and what can be done there. */
export class Site {
  constructor(
    readonly routine: Routine,
    readonly code: Code = routine.body,
    private readonly scope: SiteScope = {},
  ) {}

  get program(): Program {
    return this.routine.program;
  }

  get state(): I32 {
    return this.routine.state;
  }

  get span(): Span | undefined {
    return this.scope.span;
  }

  get onBadValue(): Label | undefined {
    return this.scope.onBadValue;
  }

  with(scope: SiteScope): Site {
    return new Site(this.routine, this.code, { ...this.scope, ...scope });
  }

  /** A site for code that will be written later, but runs here. */
  reserve(): Site {
    return new Site(this.routine, this.code.reserve(), this.scope);
  }

  carrier(carrier: Carrier): I32 {
    const { carriers } = this.scope;
    if (!carriers) throw internalError('a column was read where there is no row');
    return this.code.remember(carrier, () => carriers(carrier, this));
  }

  read(binding: Binding): Value {
    // A column is computed where it is first read, but its errors are not those of a `try()` that reads it.
    return this.code.remember(binding, () => binding(this.onBadValue ? this.with({ onBadValue: undefined }) : this));
  }

  /** Like `read`, but a nested value may come as a view. */
  view(binding: Binding): Operand {
    return this.read((binding.view ?? binding) as Binding);
  }

  /** Ends the query with an error. It traps, which unlike a call costs the surrounding loop no registers. */
  failIf(condition: I32, code: ErrorCode, message: string, hint?: string): void {
    const { guard = TRUE, span, onBadValue } = this.scope;
    this.code.when(condition.and(guard), () => {
      if (onBadValue && isValueError(code)) return this.code.jump(onBadValue);
      const number = this.program.failures.push({ code, message, hint, span });
      this.code.store('int32', this.state, i32(number), STATE.failure);
      this.code.trap();
    });
  }

  /** The address of bytes that stay for the whole query. They are shared by all threads: do not write them. */
  constant(bytes: Uint8Array): I32 {
    return this.routine.parameter(this.program.environment.arena.copyIn(bytes));
  }

  /** The address of a few bytes of this thread's own, such as for a kernel's second result. */
  slot(bytes: number): I32 {
    return this.state.add(this.program.reserve(bytes));
  }

  /** Unaligned memory, by default until the step's next call. The 16 bytes after it may be overwritten. */
  allocate(bytes: I32 | number, { offset }: Bump = this.routine.scratch): I32 {
    const { code, state } = this;
    const size = code.let(i32(bytes));
    const cursor = state.loadI32(offset + BUMP.cursor);
    code.when(
      state
        .loadI32(offset + BUMP.end)
        .sub(cursor)
        .ltU(size),
      () => {
        this.call(HOST.refill, [state.add(offset), size]);
      },
    );
    const address = code.let(cursor);
    code.store('int32', state, address.add(size), offset + BUMP.cursor);
    return address;
  }

  /** Copies 16 bytes at a time, so it may overwrite up to 15 bytes after the target's end. */
  copyBytes(target: I32, source: I32, length: I32): void {
    const { code } = this;
    const [to, from] = [code.let(target), code.let(source)];
    code.forRange(0, length, (index) => code.store('v128', to.add(index), from.add(index).loadV128()), 16);
  }

  /** Calls a function of a fixed kernel, or of the JavaScript host. */
  call<Parameters extends readonly ParameterType[], Result extends WasmType | undefined>(
    stub: Stub<ImportedModule, Parameters, Result>,
    args: NoInfer<TermsFor<Parameters>>,
  ): ResultTerm<Result>;
  call({ module, name, result }: Stub<ImportedModule>, args: readonly Term[]): Term | undefined {
    const types = args.map((term) => term.type);
    const callee =
      module === 'host'
        ? this.program.module.fromTable(HOST_FUNCTIONS.indexOf(name), types, result)
        : this.program.module.import(module, name, types, result);
    if (result) return this.code.callFor(result, callee, args);
    this.code.call(callee, args);
    return undefined;
  }
}
