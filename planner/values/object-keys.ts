// When objects are inferred to be structs, and when maps. JSON files, rows of objects and stores all go by this.

/** What lies deeper stays JSON, since each level makes the generated code larger. */
export const MAX_INFERRED_DEPTH = 64;
/** With more keys than this, objects whose values have one type are maps. */
export const MAX_UNIFORM_FIELDS = 200;
export const MAX_INFERRED_FIELDS = 1000;
/** With more keys than this, objects that each have under a tenth of them are maps. */
const MAX_SPARSE_FIELDS = 20;
const MIN_FILLED_SHARE = 0.1;
/** A number, a date, a time, a UUID, an ObjectId or a mail address. */
const DATA_KEY = /^(?:-?\d[\d.:/ TZ+-]*|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{24}|[^@\s]+@[^@\s]+)$/i;

/** Whether objects with these keys are maps, because the keys are data or cannot be the names of a struct's fields. */
export function areDataKeys(names: readonly string[], membersPerObject: number): boolean {
  if (names.includes('') || new Set(names.map((name) => name.toLowerCase())).size < names.length) return true;
  if (names.length > MAX_SPARSE_FIELDS && membersPerObject < names.length * MIN_FILLED_SHARE) return true;
  return names.length > MAX_INFERRED_FIELDS || names.every((name) => DATA_KEY.test(name));
}
