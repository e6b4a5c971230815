import { isNull, nullOf, referenceTo, TRUE, textLiteral } from '../../construct.js';
import type * as syntax from '../../parse/syntax.js';
import type { Query } from '../../plan.js';
import { BIGINT } from '../../types.js';
import { type Context, innerContext } from '../context.js';
import { bindCondition } from '../expressions/expression.js';
import { compareFields } from '../expressions/predicates.js';
import { Namespace, namedColumn } from '../namespace.js';
import { assignedRow } from './assignments.js';
import type { Branch, Candidates, Target } from './changed-rows.js';
import { refuseWhere } from './checks.js';

/** An INSERT that looks at none of the table's rows. */
export function bindAddition({ plan, outputs }: Query): Candidates {
  const branches: Branch[] = [{ when: TRUE, action: 'insert', row: outputs.map(referenceTo) }];
  return { plan, id: nullOf(BIGINT), branches, names: (changed) => changed };
}

export interface Conflicts {
  /** The columns of each key on which a row can conflict. Only DO NOTHING has several. */
  readonly keys: readonly (readonly number[])[];
  /** The columns that OR REPLACE sets. */
  readonly replaced: readonly number[];
}

/** ON CONFLICT joins the proposed rows with the table. Conflicts among the proposed rows are left to the caller. */
export function bindUpsert(
  context: Context,
  { onConflict, returning }: syntax.Insert & { readonly onConflict: syntax.OnConflict },
  { keys, replaced }: Conflicts,
  proposed: Query,
  readTarget: () => Target,
): Candidates {
  const { binder } = context;
  const { plans } = binder;
  const { action, assignments, where, span } = onConflict;
  const row = proposed.outputs.map(referenceTo);
  const targets = keys.map(readTarget);
  const [target] = targets;
  // RETURNING gives the rows in the order in which they were proposed.
  const numbered = returning && plans.numbered('row_number', proposed.plan, [], []);
  const order = numbered && [{ expression: numbered.value, descending: false, nullsFirst: false }];
  // As in PostgreSQL, a row must be valid even if it is not inserted in the end.
  const required = target.definition.columns.flatMap(({ name, notNull }, index) => {
    const message = `column "${name}" of "${target.definition.name}" is NOT NULL, but was given NULL`;
    return notNull ? [refuseWhere(binder, isNull(row[index]), textLiteral(message), span)] : [];
  });
  const plan = keys.reduce(
    (rows, key, index) => {
      const { plan: stored, names } = targets[index];
      const terms = key.map((column) => compareFields(binder, '=', [row[column]], [names[column].value], span));
      return plans.join(action === 'nothing' ? 'anti' : 'left', rows, stored, terms);
    },
    plans.filter(numbered?.plan ?? proposed.plan, required),
  );
  if (action === 'nothing') return { ...bindAddition({ ...proposed, plan }), order };

  // A bare name means the table's column.
  const excluded = proposed.outputs.map((column) => ({ ...namedColumn(column, ['excluded']), merged: true }));
  const inner = innerContext(context, 'ON CONFLICT', new Namespace([...target.names, ...excluded]));
  const old = target.names.map(({ value }) => value);
  const updated =
    action === 'update'
      ? assignedRow(inner, target.definition, old, assignments)
      : old.map((value, index) => (replaced.includes(index) ? row[index] : value));
  const branches: Branch[] = [
    { when: isNull(target.id), action: 'insert', row },
    { when: where ? bindCondition(inner, where, 'WHERE') : TRUE, action: 'update', row: updated },
  ];
  return { plan, id: target.id, branches, names: (changed) => changed, order };
}
