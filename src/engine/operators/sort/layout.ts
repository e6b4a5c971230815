import type { I32 } from '../../../wasm/terms.js';
import type { Bump, Environment } from '../../codegen/program.js';
import { type RowField, RowFormat } from '../../codegen/row-format.js';
import type { Site } from '../../codegen/site.js';
import type { Value } from '../../codegen/value.js';
import { type SinkInput, shapesOf } from '../../pipeline/rows.js';
import { SortKeys } from './keys.js';
import type { Direction } from './normalize.js';

/** The row that is sorted. Each input's values are a key for each direction, and then those that are carried along. */
export class SortLayout {
  readonly keys: SortKeys;
  /** One for each value that is carried along. */
  readonly fields: readonly RowField[];
  readonly format = new RowFormat();
  /** Each field, and the position of the value that is stored in it. */
  readonly stored = new Map<RowField, number>();

  constructor(sinkInputs: readonly SinkInput[], directions: readonly Direction[], environment: Environment) {
    const shapes = shapesOf(sinkInputs);
    const columns = directions.map(({ descending, nullsFirst }, key) => ({
      descending,
      nullsFirst,
      shape: shapes[key],
    }));
    const rows = sinkInputs.reduce((total, { pipeline }) => total + pipeline.roughRows, 0);
    this.keys = new SortKeys(environment, columns, this.format, rows);
    for (const key of directions.keys()) {
      const field = this.keys.fieldOf(key);
      if (field) this.stored.set(field, key);
    }
    const firstValues = sinkInputs[0].values;
    const fieldOfValue = new Map([...this.stored].map(([field, key]) => [firstValues[key], { field, position: key }]));
    this.fields = shapes.slice(directions.length).map((shape, index) => {
      const position = directions.length + index;
      const earlier = fieldOfValue.get(firstValues[position]);
      if (earlier && sinkInputs.every(({ values }) => values[earlier.position] === values[position]))
        return earlier.field;
      const field = this.format.add(shape);
      this.stored.set(field, position);
      fieldOfValue.set(firstValues[position], { field, position });
      return field;
    });
  }

  /** The values may be only the keys. Text that would not last is copied to `text`, or else must be copied later. */
  store(site: Site, row: I32, values: readonly Value[], text?: Bump): void {
    this.keys.store(site, row, values);
    for (const [field, position] of this.stored) {
      if (position < values.length) field.store(site, row, values[position], text);
    }
  }

  /** The fields whose text, in one of the inputs, does not last. */
  fleetingFields(sinkInputs: readonly SinkInput[]): RowField[] {
    const shapes = shapesOf(sinkInputs);
    return [...this.stored].flatMap(([field, position]) => (shapes[position].stable ? [] : field));
  }
}
