import { BOOLEAN, isNumber, NULL_TYPE, type SqlType, TIME, VARCHAR } from '../../../../planner/types.js';
import { quoteValue } from '../../../../planner/values/index.js';
import type { NumberStyle, Spelling, TextColumn } from './column.js';
import { dateReader, readTime } from './dates.js';
import { type DateReading, dateFormatsFor, dateReadings, mixedDateReadings, unreadDatePattern } from './infer-dates.js';
import { codePattern, hasSeparator, type NumberReading, numberReadings, numberStyles } from './infer-numbers.js';
import { readBoolean } from './parse.js';

export interface ColumnSample {
  readonly name: string;
  readonly declaredType?: SqlType;
  /** Trimmed, and without NULLs and blanks. */
  readonly texts: readonly string[];
  /** Some cells hold only spaces, or nothing between quotes. */
  readonly hasBlanks?: boolean;
}

/** What the user said of the spelling, and what the file's separator suggests. */
export interface SpellingHints {
  readonly numbers: Partial<NumberStyle>;
  readonly dateFormats: readonly string[];
  readonly separator: string;
}

export interface InferredColumn {
  readonly column: TextColumn;
  /** A guess, or a refusal to guess, that the user should hear of. */
  readonly notice?: string;
  /** The cells are numbers or dates, but can be read in more than one way. The column is then text. */
  readonly isUndecided?: boolean;
}

/** The ways in which one column can be read, before the other columns have a say. */
interface Readings {
  readonly sample: ColumnSample;
  readonly numbers: readonly NumberReading[];
  readonly dates: readonly DateReading[];
  /** What the cells match, if they are codes. */
  readonly codes?: string;
}

function isDateType(type: SqlType): boolean {
  return type.kind === 'date' || type.kind.startsWith('timestamp');
}

/** A declared column's bad cells will be reported, and should not hide how the good ones are spelt. */
function readingsOfMost<Reading>(texts: readonly string[], read: (texts: readonly string[]) => Reading[]): Reading[] {
  const readings = read(texts);
  return readings.length > 0 ? readings : read(texts.filter((text) => read([text]).length > 0));
}

function readingsOf(sample: ColumnSample, styles: readonly NumberStyle[][], hints: SpellingHints): Readings {
  const { declaredType } = sample;
  const texts = [...new Set(sample.texts)];
  const asNumbers = (some: readonly string[]): NumberReading[] => numberReadings(some, styles);
  const asDates = (some: readonly string[]): DateReading[] => {
    const given = dateReadings(some, hints.dateFormats).slice(0, 1);
    const known = dateFormatsFor(some[0] ?? '');
    // A format that was given is not overruled by another order of day and month.
    return given.length > 0 || (hints.dateFormats.length > 0 && known.length > 1) ? given : dateReadings(some, known);
  };
  if (declaredType) {
    const numbers = isNumber(declaredType) ? readingsOfMost(texts, asNumbers) : [];
    return { sample, numbers, dates: isDateType(declaredType) ? readingsOfMost(texts, asDates) : [] };
  }
  const alike = asDates(texts);
  const dates = alike.length > 0 ? alike : mixedDateReadings(texts, hints.dateFormats);
  const codes = dates.length > 0 || texts.length === 0 ? undefined : codePattern(texts);
  const numbers = dates.length > 0 || codes ? [] : asNumbers(texts);
  // Digits that no type keeps unchanged, such as 007, are text in every spelling.
  return { sample, dates, codes, numbers: numbers.some(({ type }) => type) ? numbers : [] };
}

/** What the columns that can be read in only one way agree on. */
function agreed(values: readonly string[]): string | undefined {
  return new Set(values).size === 1 ? values[0] : undefined;
}

type Choice = Partial<Pick<TextColumn, 'type' | 'numbers' | 'dateFormat' | 'otherDateFormats' | 'pattern'>> &
  Omit<InferredColumn, 'column'>;

function chooseNumbers({ sample, numbers }: Readings, filePoint: string | undefined, hints: SpellingHints): Choice {
  const { separator } = hints;
  const example = sample.texts.find((text) => /[.,]/.test(text)) ?? '';
  const asChoice = ({ style, type }: NumberReading, notice?: string): Choice => ({ numbers: style, type, notice });
  if (numbers.length === 1) {
    const { point, group = '' } = numbers[0].style;
    // With no fraction anywhere, 404,505,606 may as well be a list.
    const mayBeList = /[.,]/.test(group) && !sample.declaredType && !sample.texts.some((text) => text.includes(point));
    const notice = `${quoteValue(example)} was taken for a number with thousands: if it is not, declare the column VARCHAR in types`;
    return asChoice(numbers[0], mayBeList && !hints.numbers.group && !hints.numbers.point ? notice : undefined);
  }
  // Every cell has three digits after its one separator, as 1,234 and 1.234 have.
  const mark = example.includes(',') ? ',' : '.';
  const usual = separator === ';' ? ',' : '.';
  const point = filePoint ?? (mark === usual || separator === ',' ? usual : undefined);
  const chosen = numbers.find(({ style }) => style.point === point);
  const option = "decimal_separator => '.' or ','";
  if (!chosen)
    return {
      isUndecided: true,
      notice: `${quoteValue(example)} may hold decimals or thousands: choose with ${option}`,
    };
  if (mark === point && (filePoint ?? point === '.')) return asChoice(chosen);
  const meaning = mark === point ? 'decimals' : 'thousands';
  return asChoice(chosen, `${quoteValue(example)} was taken to hold ${meaning}: if it does not, set ${option}`);
}

function formatsOf({ format, others = [] }: DateReading): string[] {
  return [format, ...others];
}

function chooseDates({ sample, dates }: Readings, fileFormats: readonly string[], hints: SpellingHints): Choice {
  const exampleOf = (format: string): string => quoteValue(sample.texts.find(dateReader(format)) ?? sample.texts[0]);
  const isOpen = (format: string): boolean => !dates.every((reading) => formatsOf(reading).includes(format));
  const backed = dates.filter((reading) =>
    formatsOf(reading)
      .filter(isOpen)
      .every((each) => fileFormats.includes(each)),
  );
  if (backed.length !== 1) {
    const open = [...new Set(dates.flatMap(formatsOf))].filter(isOpen);
    const [example, formats] = [exampleOf(open[0]), open.map((format) => `'${format}'`).join(' or ')];
    return {
      isUndecided: true,
      notice: `day and month are ambiguous in ${example}: choose with date_format => ${formats}`,
    };
  }
  const [{ format, others, type }] = backed;
  const guess = formatsOf(backed[0]).find((each) => each.includes('%y') && !hints.dateFormats.includes(each));
  const notice = guess && `${exampleOf(guess)} was read as date_format => '${guess}', with years from 1969 to 2068`;
  return { dateFormat: format, otherDateFormats: others, type, notice };
}

function chooseOther({ sample: { texts, hasBlanks }, codes }: Readings): Choice {
  if (texts.length === 0) return hasBlanks ? { pattern: '^$' } : { type: NULL_TYPE };
  if (texts.every((text) => readBoolean(text) !== undefined)) return { type: BOOLEAN };
  if (texts.every((text) => readTime(text) !== undefined)) return { type: TIME };
  const pattern = unreadDatePattern(texts);
  if (!pattern) return { pattern: codes };
  const notice = `${quoteValue(texts[0])} may be a date, but no usual format reads the whole column: give its date_format, or declare the column VARCHAR in types`;
  return { pattern, notice, isUndecided: true };
}

/**
 * Gives each column the narrowest type that keeps every value, and finds how its values are spelt. A column that can
 * be read in two ways follows the table's other columns. If they do not settle it, it is undecided.
 */
export function inferColumns(samples: readonly ColumnSample[], hints: SpellingHints): InferredColumn[] {
  const styles = numberStyles(hints.numbers);
  const all = samples.map((sample) => readingsOf(sample, styles, hints));
  const filePoint = agreed(
    all.flatMap(({ sample, numbers }) =>
      numbers.length === 1 && hasSeparator(sample.texts) ? numbers[0].style.point : [],
    ),
  );
  const fileFormats = all.flatMap(({ dates }) => (dates.length === 1 ? formatsOf(dates[0]) : []));
  const defaultStyle = (styles.find(([{ point }]) => point === filePoint) ?? styles[0])[0];
  const choices = all.map((readings): Choice => {
    if (readings.numbers.length > 0) return chooseNumbers(readings, filePoint, hints);
    if (readings.dates.length > 0) return chooseDates(readings, fileFormats, hints);
    return readings.sample.declaredType ? {} : chooseOther(readings);
  });
  const hasUndecided = choices.some(({ isUndecided }) => isUndecided);
  return all.map(({ sample, numbers, dates }, index): InferredColumn => {
    const [{ name, declaredType }, choice] = [sample, choices[index]];
    // Whole numbers do not show their style, and a later 1.234 must not be read against the other columns' habit.
    const showsStyle =
      choice.numbers?.group || choice.numbers?.hasExponents || (choice.numbers && hasSeparator(sample.texts));
    const spellings: Spelling[] = [
      ...numbers.map(({ style }) => ({ numbers: style })),
      ...dates.map(({ format, others }) => ({ dateFormat: format, otherDateFormats: others })),
    ];
    const column: TextColumn = {
      name,
      type: declaredType ?? choice.type ?? VARCHAR,
      declared: declaredType !== undefined,
      numbers: (showsStyle && choice.numbers) || defaultStyle,
      dateFormat: choice.dateFormat ?? (declaredType && hints.dateFormats[0]),
      otherDateFormats: choice.otherDateFormats,
      pattern: choice.pattern,
      ...(spellings.length > 1 && !declaredType && { rivals: spellings, watchesRivals: hasUndecided }),
    };
    return { column, notice: choice.notice, isUndecided: choice.isUndecided };
  });
}
