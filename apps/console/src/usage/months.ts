/** A calendar month in UTC, which is what budgets are counted in. */
export interface Month {
  /** Such as `2030-01`. */
  id: string;
  title: string;
  from: string;
  to: string;
  days: string[];
}

export function isoDay(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

export function monthBefore(now: Date, monthsBack: number): Month {
  const dayOf = (day: number, offset = 0): number =>
    Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - monthsBack + offset, day);
  const [first, last] = [dayOf(1), dayOf(0, 1)];
  return {
    id: isoDay(first).slice(0, 7),
    title: new Date(first).toLocaleDateString('en-US', { month: 'long', year: 'numeric', timeZone: 'UTC' }),
    from: isoDay(first),
    to: isoDay(last),
    days: Array.from({ length: new Date(last).getUTCDate() }, (_, index) => isoDay(dayOf(index + 1))),
  };
}
