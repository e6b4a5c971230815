import type { FunctionCatalog } from '../catalog.js';
import { QuernError } from '../errors.js';
import { literalOf } from '../parse/literals.js';
import type * as syntax from '../parse/syntax.js';
import { invalidQuery, unsupported } from './errors.js';
import { checkPlainCall } from './expressions/calls.js';
import { WindowList } from './expressions/windows.js';
import { isConstantSyntax, type Substitute, substitute, withDeclaredType } from './macro-bodies.js';
import { mapNodes, relocate, type SyntaxNode } from './map-syntax.js';
import { syntaxIdentity } from './syntax-identity.js';

/*
 * Users' macros are expanded before binding, because the tables that their bodies read must be looked up first. A
 * constant argument is written into the body, where it may be a path or a list. Any other stays with the call.
 */

/** The overloads of users' macros, by their names in lower case, with and without their schemas. */
export type Macros = Readonly<Record<'scalar' | 'table', ReadonlyMap<string, readonly syntax.MacroDefinition[]>>>;

export const NO_MACROS: Macros = { scalar: new Map(), table: new Map() };

/** A chain of macros that each call the next one twice doubles with each link. */
const MAX_EXPANDED_NODES = 1_000_000;

/** For each argument, positional ones first, its parameter's place. Undefined if the overload cannot take the call. */
function placesOf(call: syntax.Call, { parameters }: syntax.MacroDefinition): number[] | undefined {
  const names = parameters.map(({ name }) => name.text.toLowerCase());
  const places = [
    ...call.arguments.keys(),
    ...call.namedArguments.map(({ name }) => names.indexOf(name.text.toLowerCase())),
  ];
  const fits =
    places.every((place, index) => place in names && places.indexOf(place) === index) &&
    parameters.every((parameter, place) => parameter.default || places.includes(place));
  return fits ? places : undefined;
}

function noOverload({ name, span }: syntax.Call, overloads: readonly syntax.MacroDefinition[]): QuernError {
  const spell = (parameter: syntax.MacroParameter): string =>
    parameter.name.text + (parameter.default ? ' := ...' : '');
  const forms = overloads.map(({ parameters }) => `${name}(${parameters.map(spell).join(', ')})`);
  return invalidQuery(`the macro ${name} does not take these arguments`, span, `write ${forms.join(' or ')}`);
}

/** `s.f(x)` calls the macro `f` of the schema `s` if there is one. Otherwise it is `f(s, x)`. */
function macroOf(
  call: syntax.Call,
  macros: Macros['scalar'],
): { readonly call: syntax.Call; readonly overloads: readonly syntax.MacroDefinition[] } | undefined {
  const { name, qualifier } = call;
  const inSchema = qualifier && macros.get(`${qualifier.name}.${name}`);
  if (inSchema)
    return { call: { ...call, arguments: call.arguments.slice(Number(qualifier.isArgument)) }, overloads: inSchema };
  const overloads = !qualifier || qualifier.isArgument ? macros.get(name) : undefined;
  return overloads && { call, overloads };
}

class Expander {
  /** The overloads whose bodies are being expanded. */
  readonly open = new Set<syntax.MacroDefinition>();
  readonly #ids = new Map<string, number>();
  #nodeCount = 0;
  /** What the WINDOW clause around the place of expansion defines. */
  #windows: syntax.Select['windows'] = [];

  constructor(
    private readonly macros: Macros,
    private readonly functions: FunctionCatalog,
  ) {}

  expand<Tree>(tree: Tree): Tree {
    return mapNodes(tree, (node) => {
      if (this.open.size > 0 && ++this.#nodeCount > MAX_EXPANDED_NODES) {
        const [{ span }] = 'span' in node ? [node] : this.open;
        throw new QuernError('LIMIT_EXCEEDED', `macros expand to more than ${MAX_EXPANDED_NODES} parts`, { span });
      }
      if (node.kind === 'macro') return node;
      const body = node.kind === 'query' ? node.body : node;
      if (body.kind === 'select' && body.windows.length > 0 && body.windows !== this.#windows) {
        return this.#expandUnder(body.windows, node);
      }
      if (node.kind === 'function') return this.#expandTable(node);
      const found = node.kind === 'call' ? macroOf(node, this.macros.scalar) : undefined;
      return found && this.#expandCall(found.call, found.overloads);
    });
  }

  #expandUnder(windows: syntax.Select['windows'], node: SyntaxNode): SyntaxNode {
    const outer = this.#windows;
    this.#windows = windows;
    const expanded = this.expand(node);
    this.#windows = outer;
    return expanded;
  }

  #expandTable(node: syntax.FunctionTable): syntax.TableExpression {
    const { call, alias, span } = node;
    const overloads = macroOf(call, this.macros.table)?.overloads;
    // The call itself is no scalar macro's.
    if (!overloads)
      return {
        ...node,
        call: { ...call, arguments: this.expand(call.arguments), namedArguments: this.expand(call.namedArguments) },
      };
    if (node.withOrdinality) throw unsupported('WITH ORDINALITY after a macro', span, 'use row_number()');
    return { kind: 'macroTable', call: this.#expandCall(call, overloads), alias, span };
  }

  #expandCall(call: syntax.Call, definitions: readonly syntax.MacroDefinition[]): syntax.MacroCall {
    const { name, span } = call;
    const over = call.over && new WindowList(this.#windows).complete(call.over);
    checkPlainCall({ ...call, over: undefined });
    const identity = syntaxIdentity(call);
    const id = this.#ids.get(identity) ?? this.#ids.size;
    this.#ids.set(identity, id);
    const args = this.expand([...call.arguments, ...call.namedArguments.map(({ value }) => value)]);
    const valueAt = (index: number): syntax.Expression =>
      isConstantSyntax(args[index]) ? args[index] : { kind: 'argument', id, index, span: args[index].span };
    // The window's keys are the caller's too, so they become further arguments.
    const passOn = (key: syntax.Expression): syntax.Expression => valueAt(args.push(this.expand(key)) - 1);
    const window = over && {
      ...over,
      partitionBy: over.partitionBy.map(passOn),
      orderBy: over.orderBy.map((item) => ({ ...item, expression: passOn(item.expression) })),
    };
    const overloads = definitions.flatMap((definition) => {
      const places = placesOf(call, definition);
      if (!places) return [];
      if (this.open.has(definition)) throw invalidQuery(`the macro ${name} calls itself`, span, 'use WITH RECURSIVE');
      const { parameters, body } = relocate(definition, span);
      const substitutes = parameters.map((parameter, place): [string, Substitute] => {
        const index = places.indexOf(place);
        const written = args[index] ?? parameter.default;
        const value = withDeclaredType(index < 0 ? written : valueAt(index), parameter.type);
        return [parameter.name.text.toLowerCase(), { value, written }];
      });
      this.open.add(definition);
      const expanded = this.expand(substitute(body, new Map(substitutes)));
      this.open.delete(definition);
      const types = places.map((place) => parameters[place].type);
      return [{ types, body: window ? this.#overWindow(call, expanded, window) : expanded }];
    });
    if (overloads.length === 0) throw noOverload(call, definitions);
    return { kind: 'macro', name, id, arguments: args, overloads, span };
  }

  /** Each aggregate of the body takes the call's OVER. */
  #overWindow(call: syntax.Call, body: syntax.Expression, over: syntax.WindowSpecification): syntax.Expression {
    let hasAggregate = false;
    const windowed = mapNodes(body, (node) => {
      if (node.kind === 'query') return node;
      if (node.kind !== 'call' || node.over || !this.functions.has('aggregate', node.name)) return undefined;
      hasAggregate = true;
      return { ...node, over };
    });
    if (!hasAggregate) checkPlainCall(call);
    return windowed;
  }
}

/** The tree with a `macro` or `macroTable` node for each call of one of these macros. A macro hides a built-in function. */
export function expandMacros<Tree>(tree: Tree, macros: Macros, functions: FunctionCatalog): Tree {
  return macros.scalar.size + macros.table.size === 0 ? tree : new Expander(macros, functions).expand(tree);
}

/** A new overload's body, expanded with NULL for each parameter that has no default, so that it can be checked. */
export function trialBody(
  definition: syntax.MacroDefinition,
  macros: Macros,
  functions: FunctionCatalog,
): syntax.Expression {
  const substitutes = definition.parameters.map(({ name, type, default: given }): [string, Substitute] => {
    const written = given ?? literalOf('null', '', name.span);
    return [name.text.toLowerCase(), { value: withDeclaredType(written, type), written }];
  });
  const expander = new Expander(macros, functions);
  expander.open.add(definition);
  return expander.expand(substitute(definition.body, new Map(substitutes)));
}
