import type { ErrorCode, Span } from '../../../planner/errors.js';
import type { Arena } from '../../memory/arena.js';
import type { Owner } from '../../memory/heap.js';
import type { Code } from '../../wasm/code.js';
import { ModuleBuilder } from '../../wasm/module.js';
import { type F64, FALSE, f64, type I32, type I64, i32, i64 } from '../../wasm/terms.js';
import type { StatementSettings } from '../api.js';
import type { FunctionRegistry } from '../functions/registry.js';
import { BUMP } from '../runtime/bump.js';
import type { HostCall } from '../runtime/host-calls.js';
import { compileModule } from '../runtime/modules.js';
import { STATE } from '../runtime/state.js';
import type { CompiledModule } from '../runtime/task.js';

const MAX_KEPT_WORDS = 256;
const MAX_LOADED_LITERALS = 192;

export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly hint?: string;
  readonly span?: Span;
}

/** What code generation needs from the statement. */
export interface Environment {
  /** Holds constants for as long as the code may run. */
  readonly arena: Arena;
  readonly functions: FunctionRegistry;
  readonly settings: StatementSettings;
}

/** A bump allocator, by its place in the state. */
export interface Bump {
  readonly offset: number;
  /** Nothing in it is overwritten while the program runs, so rows can share a copy of a text. */
  readonly isLasting?: boolean;
}

/**
 * A module under construction, and the layout of the state that each thread runs it with. Addresses, sizes and most
 * literals go into the state, never into the code, so that the next query of the same form finds the module already compiled.
 */
export class Program {
  readonly module = new ModuleBuilder();
  /** Pairs of an offset in the state and the 32-bit word that it starts with. All else starts as zero. */
  readonly initialWords: number[] = [];
  readonly failures: Failure[] = [];
  readonly hostCalls: HostCall[] = [];
  /** Set once the code calls a user's function, which exists only on the calling thread. */
  isLocal = false;
  /** Set once the code may search with back-references or look-around, which can take for ever. */
  mayRunAway = false;
  stateBytes: number = STATE.headerBytes;
  private setUp?: Routine;
  private compiled?: Required<CompiledModule>;

  /** `scratchOwner` owns what is needed only while the program runs. */
  constructor(
    readonly environment: Environment,
    readonly scratchOwner: Owner,
  ) {}

  /** Gives the offset of some zeroed bytes of the state. */
  reserve(bytes: number): number {
    const alignment = bytes >= 16 ? 16 : 8;
    const offset = Math.ceil(this.stateBytes / alignment) * alignment;
    this.stateBytes = offset + bytes;
    return offset;
  }

  initialize(offset: number, word: number): void {
    this.initialWords.push(offset, word);
  }

  /** Gives the offset of a word of the state that starts as `word`. */
  word(word: number): number {
    const offset = this.reserve(4);
    this.initialize(offset, word);
    return offset;
  }

  long(value: bigint): number {
    const offset = this.reserve(8);
    this.initialize(offset, Number(BigInt.asUintN(32, value)));
    this.initialize(offset + 4, Number(BigInt.asUintN(32, value >> 32n)));
    return offset;
  }

  bump(owner: Owner): Bump {
    const offset = this.reserve(BUMP.bytes);
    this.initialize(offset + BUMP.owner, owner);
    return { offset };
  }

  /** Ends the writing of code. Only then is the state's size known. */
  compile(): Required<CompiledModule> {
    this.compiled ??= compileModule(this.module.encode((bytes) => this.reserve(bytes)));
    return this.compiled;
  }

  /** The routine that each thread runs once, before its first morsel. */
  get setUpRoutine(): Routine {
    this.setUp ??= new Routine(this);
    return this.setUp;
  }

  get setUpName(): string | undefined {
    return this.setUp?.name;
  }
}

/** A generated function. It takes the address of the thread's state and one more number. */
export class Routine {
  readonly name: string;
  readonly state: I32;
  readonly argument: I32;
  /** Runs first. Values that do not change during a call are loaded here, once. */
  readonly prologue: Code;
  readonly body: Code;
  /** Every bump that `scratch` and `newScratch` have given. */
  readonly scratches: Bump[] = [];
  private readonly keptWords = new Set<number>();
  private loadedLiterals = 0;
  private scratchBump?: Bump;
  /** While it holds at the start of a call, what earlier calls put in scratch memory stays. Set it before any is used. */
  keepsScratch: I32 = FALSE;

  constructor(readonly program: Program) {
    const { name, parameters, code } = program.module.define();
    this.name = name;
    [this.state, this.argument] = parameters;
    this.prologue = code.reserve();
    this.body = code;
  }

  /** The word at an offset of the state, as it was when the call began. */
  word(offset: number): I32 {
    return this.prologue.remember(offset, () => this.prologue.let(this.state.loadI32(offset)));
  }

  /** A word that does not change during a call. Only so many are kept in locals, which slow V8's compiler. */
  fixedWord(offset: number): I32 {
    if (this.keptWords.size < MAX_KEPT_WORDS) this.keptWords.add(offset);
    return this.keptWords.has(offset) ? this.word(offset) : this.state.loadI32(offset);
  }

  /** An address or a size that the compiled code must not depend on. */
  parameter(word: number): I32 {
    return this.fixedWord(this.program.word(word));
  }

  longParameter(value: bigint): I64 {
    return this.prologue.let(this.state.loadI64(this.program.long(value)));
  }

  /** A number from the query's text. The first few are parameters, so that a query with others finds the same code. */
  integerLiteral(value: bigint): I64 {
    return this.loadedLiterals++ < MAX_LOADED_LITERALS ? this.longParameter(value) : i64(value);
  }

  lengthLiteral(length: number): I32 {
    return this.loadedLiterals++ < MAX_LOADED_LITERALS ? this.parameter(length) : i32(length);
  }

  floatLiteral(value: number): F64 {
    if (this.loadedLiterals++ >= MAX_LOADED_LITERALS) return f64(value);
    const [bits] = new BigInt64Array(Float64Array.of(value).buffer);
    return this.prologue.let(this.state.loadF64(this.program.long(bits)));
  }

  /** Memory that lasts until this routine is next called. */
  get scratch(): Bump {
    this.scratchBump ??= this.newScratch();
    return this.scratchBump;
  }

  /** The same, in blocks that nothing else allocates from. */
  newScratch(): Bump {
    const { program, state, prologue } = this;
    const { offset } = program.bump(program.scratchOwner);
    program.initialize(offset + BUMP.isScratch, 1);
    prologue.when(this.keepsScratch.not(), () =>
      prologue.store('int32', state, state.loadI32(offset + BUMP.start), offset + BUMP.cursor),
    );
    this.scratches.push({ offset });
    return { offset };
  }
}
