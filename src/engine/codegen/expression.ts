import { internalError } from '../../../planner/errors.js';
import type {
  Call,
  Case,
  ColumnId,
  Comparison,
  Expression,
  InList,
  Lambda,
  Literal,
  Variadic,
} from '../../../planner/expression.js';
import { expressionKey } from '../../../planner/expression-identity.js';
import { isConstant } from '../../../planner/optimize/simplify/fold-constants.js';
import { isVolatile, operandsOf, referencedColumns } from '../../../planner/traverse.js';
import { isBytes, isNested, isVariableWidth } from '../../../planner/types.js';
import { FALSE } from '../../wasm/terms.js';
import { Confluence, select } from './branches.js';
import { compare, equalsBytes } from './compare.js';
import { memoizeConstant } from './constant-memo.js';
import { memoizeByCode, memoizeValueByCode, suitsValueMemo } from './dictionary-memo.js';
import { isLongConstantList, searchConstants } from './in-list.js';
import { castOperand, invokeCast, invokeOnViews, invokeScalar, takesViews } from './invoke.js';
import { bytesOf, constantValue, datumOf, literalValue } from './literal.js';
import { asBoolean, connect } from './logic.js';
import { materialize } from './nested/pack.js';
import type { LambdaBody, Operand } from './nested/view.js';
import { oncePerRun } from './run-memo.js';
import type { Binding, Carrier, Site } from './site.js';
import { booleanValue, isTrue, nullValue, type Value } from './value.js';

export type Columns = ReadonlyMap<ColumnId, Binding>;

const MAX_SELECTED = 12;

/** Generates the code that computes an expression for the row at a site. */
export function compile(site: Site, expression: Expression, columns: Columns): Value {
  return new ExpressionCompiler(site, columns).compile(expression);
}

/** The same, but a nested value may come as a view. */
export function compileOperand(site: Site, expression: Expression, columns: Columns): Operand {
  return new ExpressionCompiler(site, columns).operand(expression);
}

/** Like `compile`, for an expression that reads no column, at a site that runs once. */
export function compileConstant(site: Site, expression: Expression): Value {
  return new ExpressionCompiler(site, new Map(), OUTSIDE_LAMBDAS, false, true).compile(expression);
}

export function bindingOf(columns: Columns, id: ColumnId): Binding {
  const binding = columns.get(id);
  if (!binding) throw internalError(`column #${id} is not in scope`);
  return binding;
}

/** The carrier of the runs in which an expression does not change, if there are such: see `run-memo.ts`. */
export function sharedRun(expression: Expression, columns: Columns): Carrier | undefined {
  const [first, ...others] = [...referencedColumns(expression)].map((id) => columns.get(id)?.run);
  return first && others.every((run) => run === first) && !isVolatile(expression) ? first : undefined;
}

/** Whether an expression is a few instructions that cannot fail. */
export function isCheap(expression: Expression, columns: Columns): boolean {
  if (expression.kind === 'column') return !bindingOf(columns, expression.id).isCostly;
  if (expression.kind === 'call' || expression.kind === 'cast') return false;
  if (expression.kind === 'in' && isLongConstantList(expression)) return false;
  if (expression.kind === 'compare' && isVariableWidth(expression.left.type) && !isTextEquality(expression))
    return false;
  return operandsOf(expression).every((operand) => isCheap(operand, columns));
}

function isTextEquality({ operator, left, right }: Comparison): boolean {
  return (
    !isNested(left.type) &&
    (operator === '=' || operator === '<>') &&
    (left.kind === 'literal' || right.kind === 'literal')
  );
}

/** The arguments of the lambdas around an expression. */
interface LambdaScope {
  readonly variables: ReadonlyMap<ColumnId, Operand>;
  /** A body may be generated inside its own loop, for other arguments. So what each remembers has a key of its own. */
  readonly key: string;
}

const OUTSIDE_LAMBDAS: LambdaScope = { variables: new Map(), key: '' };
let scopeCount = 0;

class ExpressionCompiler {
  constructor(
    private readonly site: Site,
    private readonly columns: Columns,
    private readonly scope = OUTSIDE_LAMBDAS,
    private readonly memoizes = true,
    private readonly runsOnce = false,
  ) {}

  operand(expression: Expression): Operand {
    const { site } = this;
    if (expression.kind === 'variable') return this.scope.variables.get(expression.id) as Operand;
    if (expression.kind === 'column') return site.view(bindingOf(this.columns, expression.id));
    if (!this.runsOnce && isConstant(expression)) return this.compile(expression);
    if (expression.kind === 'cast' && isNested(expression.type) && isNested(expression.operand.type))
      return this.once(expression, () => castOperand(site, expression, this.operand(expression.operand)), 'view');
    if (expression.kind !== 'call' || !takesViews(site, expression)) return this.compile(expression);
    return this.once(expression, () => this.callOnViews(expression), 'view');
  }

  compile(expression: Expression): Value {
    const { site } = this;
    const isCall = expression.kind === 'call' || expression.kind === 'cast';
    if (isCall && !this.runsOnce && isConstant(expression)) {
      return this.once(expression, () => memoizeConstant(site, () => compileConstant(site, expression)));
    }
    const memoized = this.memoizes ? this.memoized(expression) : undefined;
    if (memoized) return memoized;
    switch (expression.kind) {
      case 'column':
        return site.read(bindingOf(this.columns, expression.id));
      case 'literal':
        return literalValue(site, expression);
      case 'variable':
        return materialize(site, this.operand(expression));
      case 'lambda':
        throw internalError('a lambda is no value');
      case 'call':
        if (takesViews(site, expression))
          return this.once(expression, () => materialize(site, this.operand(expression)));
        if (expression.name === 'try') return this.once(expression, () => this.attempt(expression));
        return this.once(expression, () => invokeScalar(site, expression, this.argumentsOf(expression)));
      case 'cast':
        if (isNested(expression.type) && isNested(expression.operand.type))
          return this.once(expression, () => materialize(site, this.operand(expression)));
        return this.once(expression, () => invokeCast(site, expression, this.compile(expression.operand)));
      case 'compare':
        return this.compare(expression.operator, this.compile(expression.left), expression.right);
      case 'and':
      case 'or':
        return connect(
          site,
          expression.kind,
          expression.operands.map((operand) => ({
            compute: () => this.compile(operand),
            isCheap: isCheap(operand, this.columns),
          })),
        );
      case 'not': {
        const { value, isNull } = asBoolean(this.compile(expression.operand));
        return booleanValue(value.not(), isNull);
      }
      case 'isNull':
        return booleanValue(this.operand(expression.operand).isNull);
      case 'in':
        return this.inList(expression);
      case 'coalesce':
        return this.coalesce(expression);
      case 'case':
        return this.case(expression);
    }
  }

  private argumentsOf({ name, overload, args }: Call): Value[] {
    const { site } = this;
    const { loadsLiterals } = site.program.environment.functions.definition('scalar', name, overload);
    return args.map((operand) =>
      operand.kind === 'literal' && !loadsLiterals
        ? constantValue(site, operand.type, datumOf(operand))
        : this.compile(operand),
    );
  }

  private callOnViews(call: Call): Operand {
    const values = call.args.filter((argument) => argument.kind !== 'lambda');
    const lambdas = call.args.flatMap((argument) => (argument.kind === 'lambda' ? this.bodyOf(argument) : []));
    const result = invokeOnViews(
      this.site,
      call,
      values,
      values.map((value) => this.operand(value)),
      lambdas,
    );
    // A view may compute a part each time that it is read.
    return isVolatile(call) ? materialize(this.site, result) : result;
  }

  private bodyOf({ parameters, body }: Lambda): LambdaBody {
    return (site, ...args) => {
      const variables = new Map(this.scope.variables);
      for (const [index, { id }] of parameters.entries()) variables.set(id, args[index]);
      return new ExpressionCompiler(site, this.columns, { variables, key: `${scopeCount++}:` }).operand(body);
    };
  }

  private attempt({ args: [operand], type }: Call): Value {
    const { site } = this;
    const confluence = new Confluence(type);
    site.code.block((end) => {
      site.code.block((onBadValue) => {
        confluence.give(
          site,
          new ExpressionCompiler(site.with({ onBadValue }), this.columns, this.scope).compile(operand),
        );
        site.code.jump(end);
      });
      confluence.give(site, nullValue(type));
    });
    return confluence.result(site);
  }

  /** Common subexpressions are computed once. */
  private once<Result extends Operand>(expression: Expression, generate: () => Result, form = ''): Result {
    if (isVolatile(expression)) return generate();
    return this.site.code.remember(this.scope.key + form + expressionKey(expression), generate);
  }

  private memoized(expression: Expression): Value | undefined {
    const { kind, type } = expression;
    if (kind !== 'compare' && kind !== 'in' && kind !== 'call' && kind !== 'cast') return undefined;
    if (this.scope !== OUTSIDE_LAMBDAS || !readsLongValue(expression)) return undefined;
    const { site, columns } = this;
    const compute = (): Value => new ExpressionCompiler(site, columns, this.scope, false).compile(expression);
    const ids = [...referencedColumns(expression)];
    if (ids.length === 1 && readsTextUnguarded(expression) && !isVolatile(expression)) {
      const text = site.read(bindingOf(columns, ids[0]));
      if (text.form === 'text' && text.coded && type.kind === 'boolean')
        return memoizeByCode(site, text, text.coded, compute);
      if (text.form === 'text' && text.coded && suitsValueMemo(text.coded))
        return this.once(expression, () => memoizeValueByCode(site, text, compute));
    }
    const run = sharedRun(expression, columns);
    return run && this.once(expression, () => oncePerRun(site, run, compute));
  }

  private compare(operator: Comparison['operator'], left: Value, right: Expression): Value {
    if (left.type.kind === 'null' || right.type.kind === 'null') {
      const [a, b] = [left, this.compile(right)].map(({ isNull }) => booleanValue(FALSE, isNull));
      return compare(this.site, operator, a, b);
    }
    if (
      left.form === 'text' &&
      !isNested(left.type) &&
      right.kind === 'literal' &&
      (operator === '=' || operator === '<>')
    ) {
      const datum = datumOf(right);
      const isEqual = datum === null ? undefined : equalsBytes(this.site, left, bytesOf(datum));
      if (isEqual) return booleanValue(this.site.code.let(operator === '=' ? isEqual : isEqual.not()), left.isNull);
    }
    return compare(this.site, operator, left, this.compile(right));
  }

  private inList(expression: InList): Value {
    const value = this.compile(expression.operand);
    if (isLongConstantList(expression) && value.type.kind !== 'null') {
      return searchConstants(this.site, value, expression.list as readonly Literal[]);
    }
    const operands = expression.list.map((item) => ({
      compute: () => this.compare('=', value, item),
      isCheap: isCheap(item, this.columns),
    }));
    return connect(this.site, 'or', operands);
  }

  /** Whether computing all of these costs less than a mispredicted branch around some. */
  private areCheap(expressions: readonly Expression[]): boolean {
    return expressions.length <= MAX_SELECTED && expressions.every((expression) => isCheap(expression, this.columns));
  }

  private coalesce({ operands, type }: Variadic): Value {
    const { site } = this;
    if (this.areCheap(operands.slice(1))) {
      const values = operands.map((operand) => this.compile(operand));
      return values.reduceRight((rest, value) => select(site, type, value.isNull, rest, { ...value, isNull: FALSE }));
    }
    const confluence = new Confluence(type);
    site.code.block((end) => {
      for (const operand of operands) {
        const value = this.compile(operand);
        site.code.when(value.isNull.not(), () => {
          confluence.give(site, { ...value, isNull: FALSE });
          site.code.jump(end);
        });
        if (value.isNull.constant === 0) return;
      }
      confluence.give(site, nullValue(type));
    });
    return confluence.result(site);
  }

  private case({ branches, otherwise, type }: Case): Value {
    const { site } = this;
    if (this.areCheap([...branches.flatMap(({ when, result }) => [result, when]).toSpliced(1, 1), otherwise])) {
      const conditions = branches.map(({ when }) => site.code.let(isTrue(this.compile(when))));
      const results = branches.map(({ result }) => this.compile(result));
      return results.reduceRight(
        (rest, result, index) => select(site, type, conditions[index], result, rest),
        this.compile(otherwise),
      );
    }
    const confluence = new Confluence(type);
    site.code.block((end) => {
      for (const { when, result } of branches) {
        site.code.when(isTrue(this.compile(when)), () => {
          confluence.give(site, this.compile(result));
          site.code.jump(end);
        });
      }
      confluence.give(site, this.compile(otherwise));
    });
    return confluence.result(site);
  }
}

function readsLongValue(expression: Expression): boolean {
  return operandsOf(expression).some((operand) => isVariableWidth(operand.type) || readsLongValue(operand));
}

/** Whether evaluating the expression is sure to read a text column, so that reading it sooner raises no new error. */
function readsTextUnguarded(expression: Expression): boolean {
  if (expression.kind === 'column') return isBytes(expression.type);
  if (expression.kind === 'in') return readsTextUnguarded(expression.operand);
  const isStrict = expression.kind === 'call' || expression.kind === 'cast' || expression.kind === 'compare';
  return isStrict && operandsOf(expression).some(readsTextUnguarded);
}
