import { childTypes, isNested, type NestedType, type SqlType } from '../../../../planner/types.js';
import { childRole, marksOf, type Role } from '../../../../planner/values/nested-marks.js';
import type { Site } from '../site.js';
import { type TextValue, textValue, type Value } from '../value.js';
import { GrowingBytes } from './growing-bytes.js';
import { forEachIndex } from './loops.js';
import { materialize } from './pack.js';
import { listView, structView } from './unpack.js';
import type { Operand } from './view.js';

/** The code grows with the type, and beyond this many parts it costs more to compile than it saves. */
const MAX_PARTS = 100;

/** JSON, or the text form. */
export interface Spelling {
  readonly type: SqlType;
  /** The value is not NULL. A key of JSON comes here even if it is nested, as it becomes a string. */
  writeLeaf(site: Site, output: GrowingBytes, value: Value, role?: Role): void;
}

function countParts(type: SqlType): number {
  return childTypes(type).reduce((count, child) => count + countParts(child), 1);
}

export function canSpell(type: SqlType): boolean {
  return countParts(type) <= MAX_PARTS;
}

/** Generates the code that spells a value as `datumToJson` or `formatDatum` does. */
export function spell(site: Site, value: Value, spelling: Spelling): TextValue {
  const output = new GrowingBytes(site);
  spellInto(site, output, value, spelling);
  const { address, length } = output.finish();
  return textValue(spelling.type, address, length);
}

export function spellInto(site: Site, output: GrowingBytes, value: Value, spelling: Spelling, outerRole?: Role): void {
  const { code } = site;
  const isJson = spelling.type.kind === 'json';

  const writeParts = (operand: Operand, type: NestedType, role?: Role): void => {
    const { opener, closer, prefixes } = marksOf(type, isJson, role);
    output.appendText(opener);
    if (type.kind === 'struct') {
      const struct = structView(site, operand);
      for (const [index, prefix] of prefixes.entries()) {
        output.appendText(prefix);
        write(struct.field(site, index), childRole(type, index, role));
      }
    } else {
      const list = listView(site, operand);
      forEachIndex(site, list.length, (index) => {
        code.when(index.ne(0), () => output.appendText(prefixes[0]));
        write(list.at(site, index), childRole(type, 0));
      });
    }
    output.appendText(closer);
  };

  const write = (operand: Operand, role?: Role): void => {
    const { type } = operand;
    const writeNull = (): void => output.appendText(isJson ? 'null' : 'NULL');
    const writeValue = (): void =>
      isNested(type) && !(isJson && role === 'key')
        ? writeParts(operand, type, role)
        : spelling.writeLeaf(site, output, materialize(site, operand), role);
    code.when(operand.isNull, writeNull, type.kind === 'null' ? undefined : writeValue);
  };

  write(value, outerRole);
}
