import { optionValue } from '../../../planner/bind/index.js';
import { QuernError } from '../../../planner/errors.js';
import type * as syntax from '../../../planner/parse/syntax.js';
import { checkTimeZone } from '../../../planner/values/index.js';
import { foldCase } from '../../catalog/names.js';
import type { StatementContext } from '../context.js';

export function set({ session, parameters }: StatementContext, { name, value }: syntax.SetOption): void {
  if (!['timezone', 'time_zone'].includes(foldCase(name.text))) {
    throw new QuernError('UNSUPPORTED', `the setting "${name.text}" is not supported`, {
      span: name.span,
      hint: 'only the time zone can be set; threads and memory are options of the session',
    });
  }
  const timeZone = value ? String(optionValue(value, parameters)) : session.initialTimeZone;
  try {
    checkTimeZone(timeZone);
  } catch (error) {
    if (error instanceof QuernError) error.span = value?.span;
    throw error;
  }
  session.timeZone = timeZone;
}
