const DAY_MS = 86_400_000;
const DATE = /(?<!\d)\d{4}-\d\d-\d\d(?!\d)/g;
const DATE_OR_TIMESTAMP = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[\d:.]*(?:Z|[+-][\d:]+)?)?$/i;

export function isDate(text: string): boolean {
  return DATE_OR_TIMESTAMP.test(text) && new Date(text.slice(0, 10)).toJSON()?.slice(0, 10) === text.slice(0, 10);
}

/** Moves every ISO date in a text, such as both ends of a range. The first and last years are left: they mean "never". */
export function shiftDates(text: string, days: number): string {
  return text.replace(DATE, (date) => {
    if (date < '0100' || date >= '9999') return date;
    return new Date(Date.parse(date) + days * DAY_MS).toJSON()?.slice(0, 10) ?? date;
  });
}
