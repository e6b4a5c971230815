import { QuernError } from '../../../planner/errors.js';
import { isPlainObject } from '../../../planner/values/javascript.js';
import type { CopiedBatch } from '../../columns/copy-out.js';
import { BatchAssembler } from '../../columns/copy-out.js';
import { generate } from '../../columns/generate.js';
import { preview } from '../values/text.js';
import type { ValueSettings } from './column-readers.js';
import { type ColumnWriter, columnWriterFor, type Target, WRITER_ROWS } from './column-writers.js';
import { fieldOf, pathText } from './fields.js';
import {
  type FieldName,
  isLeaf,
  isOnlyKey,
  type Layout,
  leavesOf,
  OPAQUE,
  type OpenFields,
  type Path,
} from './layout.js';

/** A batch ends early once it has this much text. */
const BATCH_TEXT_BYTES = 512 * 1024;

/** A column after the row's own, such as a key. */
export interface ExtraColumn extends Target {
  readonly of: Path | ((row: unknown) => unknown);
}

export interface WriterPlan {
  /** Without it, only the extra columns are written. */
  readonly layout?: Layout;
  readonly extras: readonly ExtraColumn[];
  /** What to do about a field that does not fit the layout. */
  readonly hint?: string;
  /** Batches end only when the caller says, which must be within `WRITER_ROWS` rows. */
  readonly isManual?: boolean;
}

/** Takes JavaScript values apart into batches. A row is copied at once, so its owner may go on to change it. */
export class RowWriter {
  readonly add: (row: unknown) => void;
  /** The generated code keeps it. */
  rowCount = 0;
  private readonly writers: readonly ColumnWriter[];

  constructor(
    { layout, extras, hint, isManual }: WriterPlan,
    settings: ValueSettings,
    private readonly onBatch: (batch: CopiedBatch) => void,
  ) {
    const code = new WriterCode(hint);
    if (layout) code.addValue(layout, 'row', []);
    for (const extra of extras) code.addExtra(extra);
    this.writers = code.targets.map((target) => columnWriterFor(target, settings));
    const names = this.writers.map((_, index) => `column${index}`);
    const limits = names
      .filter((_, index) => this.writers[index].text)
      .map((name) => `${name}.text.length > ${BATCH_TEXT_BYTES}`);
    const isFull = isManual ? 'false' : [`at === ${WRITER_ROWS - 1}`, ...limits].join(' || ');
    this.add = generate(
      `// ${this.writers.map((writer) => writer.constructor.name)}
      const [${names}] = writers;
      return (row) => {
        const at = batch.rowCount;
        try {
          ${code.lines.join('\n')}
        } catch (error) {
          for (const writer of writers) writer.undo(at);
          throw error;
        }
        batch.rowCount = at + 1;
        if (${isFull}) batch.flush();
      };`,
      { batch: this, writers: this.writers, selectors: code.selectors, fieldOf, hasOnly, wrongShape },
    );
  }

  addNulls(): void {
    for (const writer of this.writers) writer.setNull(this.rowCount);
    this.rowCount++;
  }

  flush(): void {
    const { rowCount } = this;
    this.rowCount = 0;
    if (rowCount === 0) return;
    const assembler = new BatchAssembler();
    const columns = this.writers.map((writer) => writer.take(rowCount, assembler));
    this.onBatch(assembler.finish(rowCount, columns));
  }
}

/** The statements that write the variable `row` at the index `at`. */
class WriterCode {
  readonly lines: string[] = [];
  readonly targets: Target[] = [];
  readonly selectors: ((row: unknown) => unknown)[] = [];
  private variables = 0;

  constructor(private readonly hint?: string) {}

  addValue(layout: Layout, value: string, path: Path): void {
    const place = path.length === 0 ? 'a row' : `the field ${pathText(path)}`;
    if (isLeaf(layout)) {
      this.addColumn({ leaf: layout, place, hint: this.hint }, value);
    } else if (layout.kind === 'optional') {
      const first = this.targets.length;
      this.lines.push(`if (${value} !== null && ${value} !== undefined) {`);
      this.addColumn({ leaf: leavesOf(layout)[0], place }, 'true');
      this.addValue(layout.row, value, path);
      this.lines.push('} else {', ...leavesOf(layout).map((_, index) => `column${first + index}.setNull(at);`), '}');
    } else if (layout.kind === 'open') {
      const isWhole = [hasOnlyFields(layout, value)];
      for (const [index, name] of layout.names.entries()) {
        if (isOnlyKey(layout.fields[index])) isWhole.push(`!column${this.targets.length}.encoder.hasLostType`);
        this.addValue(layout.fields[index], this.field(value, name), [...path, name]);
      }
      this.addColumn({ leaf: OPAQUE, place }, `${isWhole.join(' && ')} ? null : ${value}`);
    } else {
      const { names, fields } = layout;
      const fits = names
        ? `typeof ${value} === 'object' && ${value} !== null && !Array.isArray(${value})`
        : `Array.isArray(${value}) && ${value}.length === ${fields.length}`;
      const shape = names ? 'an object' : `a tuple of ${fields.length}`;
      this.lines.push(`if (!(${fits})) throw wrongShape(${value}, ${JSON.stringify(place)}, '${shape}');`);
      for (const [index, field] of fields.entries()) {
        const name = names?.[index] ?? index;
        this.addValue(field, this.declare(`${value}[${JSON.stringify(name)}]`), [...path, name]);
      }
    }
  }

  addExtra({ of, ...target }: ExtraColumn): void {
    if (typeof of === 'function') this.addColumn(target, `selectors[${this.selectors.push(of) - 1}](row)`);
    else
      this.addColumn(
        target,
        of.reduce<string>((value, name) => this.field(value, name), 'row'),
      );
  }

  private addColumn(target: Target, value: string): void {
    this.lines.push(`column${this.targets.push(target) - 1}.set(at, ${value});`);
  }

  private field(value: string, name: FieldName): string {
    const key = JSON.stringify(name);
    return this.declare(`(typeof ${value} === 'object' ? ${value}?.[${key}] : undefined) ?? fieldOf(${value}, ${key})`);
  }

  private declare(value: string): string {
    const variable = `value${this.variables++}`;
    this.lines.push(`const ${variable} = ${value};`);
    return variable;
  }
}

/** The condition under which the fields in columns are the whole of a row. */
function hasOnlyFields({ names }: OpenFields, value: string): string {
  if (names.every((_, position) => names.includes(position)))
    return `Array.isArray(${value}) && ${value}.length === ${names.length}`;
  return names.every((name) => typeof name === 'string') ? `hasOnly(${value}, ${JSON.stringify(names)})` : 'false';
}

function hasOnly(value: unknown, names: readonly string[]): boolean {
  if (!isPlainObject(value)) return false;
  let count = 0;
  for (const name in value) if (name !== names[count++]) return false;
  return count === names.length;
}

function wrongShape(value: unknown, place: string, shape: string): QuernError {
  return new QuernError('TYPE_MISMATCH', `${place} is ${preview(value)}, but should be ${shape}`);
}
