import { type Callee, Code, localTerm, tooMuchCode } from './code.js';
import { type Bytes, sized, TYPE_CODES, unsigned, type WasmType } from './encoding.js';
import { type FunctionBody, LARGE_FUNCTION_BYTES, type SplitTarget, splitFunction } from './split-function.js';
import { type I32, i32, settle } from './terms.js';

interface Definition {
  readonly locals: WasmType[];
  readonly code: Code;
}

export interface DefinedFunction {
  /** Its export's name. */
  readonly name: string;
  readonly parameters: readonly [I32, I32];
  readonly code: Code;
}

const HEADER = '\x00asm\x01\x00\x00\x00';
const [TYPES, IMPORTS, FUNCTIONS, EXPORTS, BODIES] = [1, 2, 3, 7, 10];
/** A shared memory of 1 to 65,536 pages. */
const MEMORY_IMPORT = `${sized('env')}${sized('memory')}\x02\x03\x01${unsigned(65536)}`;
/** A table of functions, of any length. */
const TABLE_IMPORT = `${sized('env')}${sized('table')}\x01\x70\x00\x00`;
/** Pushes 0 and ends the body. */
const RETURN_ZERO = '\x41\x00\x0b';
/** V8 refuses 7.6 MB. Only a single statement can be this long, since larger functions are split. */
const MAX_FUNCTION_BYTES = 4 * 2 ** 20;
const PARAMETERS = [settle(localTerm('i32', 0)), settle(localTerm('i32', 1))] as const;
const DEFINED_TYPE = signature(['i32', 'i32'], 'i32');

/**
 * Builds a module over the imported memory `env.memory`. It has no state of its own, so one instance serves any number
 * of queries. Each function it defines takes two I32s, gives an I32 (0 unless it returns another), and is exported.
 */
export class ModuleBuilder {
  /** The defined functions share the first type. Each callee has the next. */
  private types = DEFINED_TYPE;
  private imports = '';
  private importCount = 0;
  private readonly callees = new Map<string | number, Callee>();
  private readonly definitions: Definition[] = [];

  import(module: string, field: string, parameters: readonly WasmType[], result?: WasmType): Callee {
    return this.calleeFor(`${module}.${field}`, parameters, result, (type) => {
      this.imports += `${sized(module)}${sized(field)}\x00${type}`;
      return `\x10${unsigned(this.importCount++)}`;
    });
  }

  /** A function in the imported table `env.table`. V8 compiles a wrapper for each import of each module, but none for these. */
  fromTable(slot: number, parameters: readonly WasmType[], result?: WasmType): Callee {
    return this.calleeFor(slot, parameters, result, (type) => `${i32(slot).bytes}\x11${type}\x00`);
  }

  define(): DefinedFunction {
    const locals: WasmType[] = ['i32', 'i32'];
    const code = new Code({ locals, keys: new Set() });
    return { name: String(this.definitions.push({ locals, code }) - 1), parameters: PARAMETERS, code };
  }

  /** A large function keeps some locals in memory. `reserve` gives room for them, as an offset from its first argument. */
  encode(reserve: SplitTarget['reserve']): Bytes {
    const { callees, importCount, definitions } = this;
    const environment = callees.size > importCount ? [MEMORY_IMPORT, TABLE_IMPORT] : [MEMORY_IMPORT];
    let exports = '';
    let bodies = '';
    let parts = '';
    let functionCount = definitions.length;
    const addPart = (part: FunctionBody): Bytes => {
      parts += enclose(part);
      return `\x10${unsigned(importCount + functionCount++)}`;
    };
    for (let index = 0; index < definitions.length; index++) {
      const body = { locals: definitions[index].locals, bytes: definitions[index].code.encode() };
      exports += `${sized(String(index))}\x00${unsigned(importCount + index)}`;
      bodies += enclose(body.bytes.length < LARGE_FUNCTION_BYTES ? body : splitFunction(body, { addPart, reserve }));
    }
    return (
      HEADER +
      section(TYPES, callees.size + 1, this.types) +
      section(IMPORTS, environment.length + importCount, environment.join('') + this.imports) +
      section(FUNCTIONS, functionCount, '\x00'.repeat(functionCount)) +
      section(EXPORTS, definitions.length, exports) +
      section(BODIES, functionCount, bodies + parts)
    );
  }

  private calleeFor(
    key: string | number,
    parameters: readonly WasmType[],
    result: WasmType | undefined,
    add: (typeIndex: Bytes) => Bytes,
  ): Callee {
    let callee = this.callees.get(key);
    if (!callee) {
      this.types += signature(parameters, result);
      callee = { call: add(unsigned(this.callees.size + 1)) };
      this.callees.set(key, callee);
    }
    return callee;
  }
}

function signature(parameters: readonly WasmType[], result?: WasmType): Bytes {
  return `\x60${sized(parameters.map((type) => TYPE_CODES[type]).join(''))}${sized(result ? TYPE_CODES[result] : '')}`;
}

/** Puts a body's size and locals before its instructions, and its end after them. */
function enclose({ locals, bytes }: FunctionBody): Bytes {
  if (bytes.length > MAX_FUNCTION_BYTES) throw tooMuchCode();
  let declarations = unsigned(locals.length - PARAMETERS.length);
  for (let index = PARAMETERS.length; index < locals.length; index++)
    declarations += `\x01${TYPE_CODES[locals[index]]}`;
  return sized(declarations + bytes + RETURN_ZERO);
}

function section(id: number, entryCount: number, entries: Bytes): Bytes {
  return unsigned(id) + sized(unsigned(entryCount) + entries);
}
