import { firstLeafPath, isWhole, type Path, pathsInto, WHOLE } from '../../../planner/paths.js';
import { childTypes, isNested, NULL_TYPE, type SqlType, sameType } from '../../../planner/types.js';
import {
  ABSENT_BUFFERS,
  ABSENT_LAYOUT,
  type ColumnBuffers,
  type ColumnLayout,
  childRowCount,
  plainEncoding,
  plainLayout,
} from '../../columns/batch.js';
import type { Arena } from '../../memory/arena.js';
import { toPlain, toType } from './convert-column.js';
import { childSources } from './merge-types.js';

/** What one file gives for a column or a part of one, or what the table gives. */
export interface ColumnForm {
  readonly type: SqlType;
  readonly layout: ColumnLayout;
}

/** A column or a field that a file does not have. */
export const MISSING: ColumnForm = { type: NULL_TYPE, layout: plainLayout(NULL_TYPE) };

/** Whether the file's children can be used as they lie. Otherwise each value is made anew. */
function keepsChildren({ type, layout }: ColumnForm, merged: SqlType): boolean {
  return type.kind === merged.kind && layout.children !== undefined;
}

function childForms({ type, layout }: ColumnForm): ColumnForm[] {
  return childTypes(type).map((child, index) => ({ type: child, layout: (layout.children as ColumnLayout[])[index] }));
}

/** The paths in a file's own type that serve these in the merged one. */
export function ownPaths(own: SqlType, merged: SqlType, paths: readonly Path[]): readonly Path[] {
  if (isWhole(paths) || own.kind !== merged.kind) return WHOLE;
  const [ownChildren, mergedChildren] = [childTypes(own), childTypes(merged)];
  const found = childSources(own, merged).flatMap((source, index) => {
    const wanted = source < 0 ? [] : pathsInto(paths, index);
    if (wanted.length === 0) return [];
    return ownPaths(ownChildren[source], mergedChildren[index], wanted).map((path) => [source, ...path]);
  });
  return found.length > 0 ? found : [firstLeafPath(own)];
}

/** What is proven of a column in every file. The files' own encoding is kept if they agree on it. */
export function commonLayout(type: SqlType, paths: readonly Path[], forms: readonly ColumnForm[]): ColumnLayout {
  if (paths.length === 0) return ABSENT_LAYOUT;
  if (forms.length === 1 && sameType(forms[0].type, type)) return forms[0].layout;
  const nullable = forms.some((form) => form.layout.nullable || form.type.kind === 'null');
  if (isNested(type) && forms.some(({ layout }) => layout.children)) {
    const byFile = forms.map((form) => {
      if (!keepsChildren(form, type)) return childForms({ type, layout: plainLayout(type) });
      const own = childForms(form);
      return childSources(form.type, type).map((source) => own[source] ?? MISSING);
    });
    const children = childTypes(type).map((child, index) =>
      commonLayout(
        child,
        pathsInto(paths, index),
        byFile.map((own) => own[index]),
      ),
    );
    return { ...plainLayout(type), nullable, children };
  }
  const layouts = forms.map((form): ColumnLayout => {
    return sameType(form.type, type) ? form.layout : { encoding: plainEncoding(type), nullable };
  });
  const [first] = layouts;
  if (first?.dictionary && layouts.every(({ dictionary }) => dictionary?.address === first.dictionary?.address))
    return { ...first, nullable };
  const agree = first && layouts.every(({ encoding, dictionary }) => encoding === first.encoding && !dictionary);
  const bound = (side: 'min' | 'max'): bigint | undefined => {
    const bounds = layouts.flatMap((layout) => (layout.dictionary ? [] : (layout[side] ?? [])));
    if (!first || bounds.length < layouts.length) return undefined;
    return bounds.reduce((a, b) => (a < b === (side === 'min') ? a : b));
  };
  return {
    encoding: agree ? first.encoding : plainEncoding(type),
    nullable,
    min: bound('min'),
    max: bound('max'),
    hasParentNulls: forms.every((form) => form.layout.hasParentNulls || form.type.kind === 'null'),
  };
}

export type Conform = (column: ColumnBuffers, rows: number) => ColumnBuffers;

/** Turns a file's column into the table's, whose layout `commonLayout` gave. What needs no change is not copied. */
export function conformer(arena: Arena, from: ColumnForm, to: ColumnForm, timeZone: string): Conform {
  if (to.layout.encoding === 'absent') return () => ABSENT_BUFFERS;
  if (to.layout.children && keepsChildren(from, to.type)) {
    const [own, sources] = [childForms(from), childSources(from.type, to.type)];
    const children = childForms(to).map((child, index) =>
      conformer(arena, own[sources[index]] ?? MISSING, child, timeZone),
    );
    return (column, rows) => {
      const childRows = childRowCount(arena.heap, column, rows);
      const given = (index: number): ColumnBuffers => column.children?.[sources[index]] ?? ABSENT_BUFFERS;
      return { ...column, children: children.map((conform, index) => conform(given(index), childRows)) };
    };
  }
  if (sameType(from.type, to.type) && from.layout.encoding === to.layout.encoding) return (column) => column;
  const conversion = {
    from: from.type,
    to: to.type,
    timeZone,
    isPacked: !from.layout.children,
    packs: !to.layout.children,
  };
  const plain = { type: to.type, layout: plainLayout(to.type) };
  const dropUnread = to.layout.children && conformer(arena, plain, to, timeZone);
  return (column, rows) => {
    const own = from.type.kind === 'null' ? column : toPlain(arena, from.type, from.layout, column, rows);
    const converted = toType(arena, own, rows, conversion);
    return dropUnread ? dropUnread(converted, rows) : converted;
  };
}
