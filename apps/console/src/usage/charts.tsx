import type { ReactNode } from 'react';
import { formatDay } from '../support/format.js';

interface ChartProps {
  /** Every day of the month. */
  days: string[];
  /** One for each day so far. */
  values: number[];
  format(this: void, value: number): string;
}

const GRID_LINES = [1, 0.5, 0];
const LABELLED_EVERY = 7;

/** The nearest round number at or above `value` whose half is round too. */
function roundUp(value: number): number {
  if (value <= 0) return 2;
  const magnitude = 10 ** Math.floor(Math.log10(value));
  return ([1, 1.2, 1.6, 2, 3, 4, 5, 6, 8].find((step) => step * magnitude >= value) ?? 10) * magnitude;
}

function Frame({
  label,
  days,
  top,
  format,
  children,
}: Omit<ChartProps, 'values'> & { label: string; top: number; children: ReactNode }): ReactNode {
  return (
    <div className="chart" role="img" aria-label={label}>
      <div className="chart-scale">
        {GRID_LINES.map((share) => (
          <span key={share}>{format(top * share)}</span>
        ))}
      </div>
      <div className="chart-plot">{children}</div>
      <div className="chart-days">
        {days.map((day, index) => (
          <span key={day}>{index % LABELLED_EVERY === 0 && formatDay(day)}</span>
        ))}
      </div>
    </div>
  );
}

export function DailyChart({ days, values, format }: ChartProps): ReactNode {
  const highest = Math.max(...values, 0);
  const top = roundUp(highest);
  return (
    <Frame
      label={`Usage by day. The highest is ${format(highest)}. The table below can list each day.`}
      days={days}
      top={top}
      format={format}
    >
      {days.map((day, index) => {
        const value = values[index] ?? 0;
        return (
          <div key={day} className="chart-column" title={`${formatDay(day)}: ${format(value)}`}>
            {value > 0 && <i style={{ height: `${(value / top) * 100}%` }} />}
          </div>
        );
      })}
    </Frame>
  );
}

export function RunningTotalChart({
  days,
  values,
  format,
  budget,
}: ChartProps & { budget: number | null | undefined }): ReactNode {
  const totals = values.reduce((sums, value) => [...sums, (sums.at(-1) ?? 0) + value], [0]);
  const total = totals.at(-1) ?? 0;
  const hasBudget = typeof budget === 'number';
  const top = roundUp(Math.max(total, (budget ?? 0) * 1.1));
  const line = totals.map((sum, day) => `${day},${100 - (sum / top) * 100}`).join(' ');
  return (
    <Frame
      label={`Running total: ${format(total)}${hasBudget ? ` of a budget of ${format(budget)}` : ''}.`}
      days={days}
      top={top}
      format={format}
    >
      <svg viewBox={`0 0 ${days.length} 100`} preserveAspectRatio="none">
        <polygon points={`${line} ${values.length},100`} />
        <polyline points={line} />
      </svg>
      {hasBudget && (
        <div className="chart-budget" style={{ bottom: `${(budget / top) * 100}%` }}>
          <span>Budget {format(budget)}</span>
        </div>
      )}
    </Frame>
  );
}
