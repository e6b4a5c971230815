import { located } from '../../../planner/bind/errors.js';
import { optionValue } from '../../../planner/bind/index.js';
import { DEFAULT_RULES, NULL_ORDERS, type SqlRules, settingNamed } from '../../../planner/bind/rules.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { BOOLEAN } from '../../../planner/types.js';
import { checkTimeZone, parseDatum } from '../../../planner/values/index.js';
import { foldCase } from '../../catalog/names.js';
import type { StatementContext } from '../context.js';
import { invalidOption } from '../options.js';

/** DuckDB's other names for the orders. */
const NULL_ORDER_SYNONYMS: ReadonlyMap<string, SqlRules['nullOrder']> = new Map([
  ['FIRST', 'NULLS_FIRST'],
  ['NULL_FIRST', 'NULLS_FIRST'],
  ['LAST', 'NULLS_LAST'],
  ['NULL_LAST', 'NULLS_LAST'],
  ['SQLITE', 'NULLS_FIRST_ON_ASC_LAST_ON_DESC'],
  ['MYSQL', 'NULLS_FIRST_ON_ASC_LAST_ON_DESC'],
  ['POSTGRES', 'NULLS_LAST_ON_ASC_FIRST_ON_DESC'],
]);

function nullOrderOf(text: string): SqlRules['nullOrder'] {
  const name = text.toUpperCase().replaceAll(' ', '_');
  const order = NULL_ORDERS.find((known) => known === name) ?? NULL_ORDER_SYNONYMS.get(name);
  if (order) return order;
  throw invalidOption('default_null_order', `one of ${foldCase(NULL_ORDERS.join(', '))}`, text);
}

export function set({ session, parameters }: StatementContext, { name, value, span }: syntax.SetOption): void {
  if (!value && foldCase(name.text) === 'all') {
    session.timeZone = session.initialTimeZone;
    session.rules = DEFAULT_RULES;
    return;
  }
  const setting = settingNamed(name.text, name.span);
  const text = value && String(optionValue(value, parameters));
  located(value?.span ?? span, () => {
    if (setting === 'timezone') {
      checkTimeZone(text ?? session.initialTimeZone);
      session.timeZone = text ?? session.initialTimeZone;
    } else if (setting === 'integer_division') {
      const integerDivision = text === undefined ? DEFAULT_RULES.integerDivision : parseDatum(text, BOOLEAN) === true;
      session.rules = { ...session.rules, integerDivision };
    } else {
      session.rules = { ...session.rules, nullOrder: text === undefined ? DEFAULT_RULES.nullOrder : nullOrderOf(text) };
    }
  });
}
