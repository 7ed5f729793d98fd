const LOCALE = 'en-US';
const NO_VALUE = '–';

const relative = new Intl.RelativeTimeFormat(LOCALE, { style: 'short' });

export function formatCount(count: number): string {
  return count.toLocaleString(LOCALE);
}

export function formatCompact(count: number): string {
  return count.toLocaleString(LOCALE, { notation: 'compact', maximumFractionDigits: 1 });
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** One call costs a fraction of a cent, so small sums keep two significant digits. */
export function formatCost(usd: number | null | undefined): string {
  if (usd === null || usd === undefined) return NO_VALUE;
  const digits = usd > 0 && usd < 0.1 ? { maximumSignificantDigits: 2 } : {};
  return usd.toLocaleString(LOCALE, { style: 'currency', currency: 'USD', ...digits });
}

export function formatPercent(share: number | null): string {
  return share === null ? NO_VALUE : share.toLocaleString(LOCALE, { style: 'percent', maximumFractionDigits: 1 });
}

export function formatDuration(ms: number | null | undefined): string {
  if (ms === null || ms === undefined) return NO_VALUE;
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 60_000) return `${(ms / 1000).toFixed(1)} s`;
  const minutes = Math.floor(ms / 60_000);
  return minutes < 60
    ? `${minutes} min ${Math.floor(ms / 1000) % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatBytes(bytes: number | null | undefined): string {
  if (bytes === null || bytes === undefined) return NO_VALUE;
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${(bytes / 1024 ** power).toLocaleString(LOCALE, { maximumFractionDigits: 1 })} ${units[power]}`;
}

export function formatMoment(time: string): string {
  return new Date(time).toLocaleString(LOCALE, { dateStyle: 'medium', timeStyle: 'medium' });
}

/** Usage is counted by days in UTC. */
export function formatDay(day: string): string {
  return new Date(day).toLocaleDateString(LOCALE, { month: 'short', day: 'numeric', timeZone: 'UTC' });
}

export function formatRelative(time: string, now: number): string {
  const minutes = Math.trunc((Date.parse(time) - now) / 60_000);
  if (minutes === 0) return 'just now';
  if (Math.abs(minutes) < 60) return relative.format(minutes, 'minute');
  if (Math.abs(minutes) < 24 * 60) return relative.format(Math.trunc(minutes / 60), 'hour');
  return new Date(time).toLocaleDateString(LOCALE, { dateStyle: 'medium' });
}

export function formatJson(value: unknown): string {
  return JSON.stringify(value, null, 2);
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Ids begin with their time, so it is the end that tells them apart. */
export function shortId(id: string): string {
  return id.slice(-8);
}
