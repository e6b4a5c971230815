import { BIGINT, BLOB, BOOLEAN, type SqlType, VARCHAR } from '../../../../planner/types.js';
import { i32 } from '../../../wasm/terms.js';
import { bytesOf } from '../../codegen/literal.js';
import { booleanValue, type TextValue } from '../../codegen/value.js';
import { Bounded } from '../bounded.js';
import type { ScalarFunction } from '../definition.js';
import { takes } from '../signature.js';
import { countCharacters, countValue, find, hasAffix, slice } from './spans.js';

const affix = (names: readonly string[], side: 'start' | 'end'): ScalarFunction => ({
  names,
  signature: takes([VARCHAR, VARCHAR], BOOLEAN),
  branchless: true,
  emit: ({ site, args, constants: [, constant] }) => {
    const [text, other] = args as readonly TextValue[];
    return booleanValue(hasAffix(site, side, text, other, constant ? bytesOf(constant) : undefined));
  },
});

const contains: ScalarFunction = {
  names: ['contains'],
  signature: takes([VARCHAR, VARCHAR], BOOLEAN),
  branchless: true,
  emit: ({ site, args }) => booleanValue(find(site, args[0] as TextValue, args[1] as TextValue).ge(0)),
};

const position: ScalarFunction = {
  names: ['strpos', 'instr', 'position'],
  signature: takes([VARCHAR, VARCHAR], BIGINT),
  emit: ({ site, code, args }) => {
    const [text, needle] = args as readonly TextValue[];
    const offset = find(site, text, needle);
    const found = code.variable(i32(0));
    code.when(offset.ge(0), () =>
      code.set(
        found,
        countCharacters(site, slice(site, text, 0, offset))
          .term.toI32()
          .add(1),
      ),
    );
    return countValue(site, found);
  },
};

const characterLength: ScalarFunction = {
  names: ['length', 'len', 'char_length', 'character_length'],
  signature: takes([VARCHAR], BIGINT),
  branchless: true,
  emit: ({ site, args }) => countCharacters(site, args[0] as TextValue).as(BIGINT),
};

const size = (names: readonly string[], type: SqlType, perByte: number): ScalarFunction => ({
  names,
  signature: takes([type], BIGINT),
  branchless: true,
  emit: ({ site, args }) =>
    Bounded.of(site, countValue(site, (args[0] as TextValue).length))
      .times(perByte)
      .as(BIGINT),
});

export const searchFunctions: readonly ScalarFunction[] = [
  affix(['starts_with', 'prefix'], 'start'),
  affix(['ends_with', 'suffix'], 'end'),
  contains,
  position,
  characterLength,
  size(['octet_length', 'strlen'], VARCHAR, 1),
  size(['octet_length', 'length'], BLOB, 1),
  size(['bit_length'], VARCHAR, 8),
  size(['bit_length'], BLOB, 8),
];
