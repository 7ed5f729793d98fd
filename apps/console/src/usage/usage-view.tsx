import { Download } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useRead } from '../api/queries.js';
import type { Limits, UsageReport } from '../api/types.js';
import { useAction } from '../api/use-action.js';
import { tokensOf } from '../runs/run-facts.js';
import { setQuery, useAddress } from '../support/address.js';
import { download } from '../support/download.js';
import { formatBytes, formatCompact, formatCost, formatCount, formatPercent, plural } from '../support/format.js';
import { Button } from '../ui/button.js';
import { Segments, Select } from '../ui/fields.js';
import { Bar, Figure, Figures } from '../ui/figures.js';
import { Notice } from '../ui/notice.js';
import { Loaded } from '../ui/states.js';
import { Breakdown } from './breakdown.js';
import { DailyChart, RunningTotalChart } from './charts.js';
import { isoDay, type Month, monthBefore } from './months.js';
import { usageOf } from './usage-source.js';

type Measure = 'cost' | 'tokens';

const MONTHS_OFFERED = 12;
const MEASURES = [
  ['cost', 'Cost'],
  ['tokens', 'Tokens'],
] as const;

interface AllowanceProps {
  label: string;
  used: number;
  limit: number | null | undefined;
  format(this: void, value: number): string;
}

function Allowance({ label, used, limit, format }: AllowanceProps): ReactNode {
  const against = typeof limit === 'number' && (
    <>
      <Bar role="meter" label={`${label} against the limit`} value={used} max={limit} />
      {limit > 0 ? `${formatPercent(used / limit)} of ${format(limit)}` : 'The limit is zero'}
    </>
  );
  return (
    <Figure label={label} detail={against || 'No limit'}>
      {format(used)}
    </Figure>
  );
}

function Overview({
  report,
  limits,
  month,
  measure,
}: {
  report: UsageReport;
  limits: Limits;
  month: Month;
  measure: Measure;
}): ReactNode {
  const byDay = new Map(report.data.map((row) => [row.day, measure === 'cost' ? (row.costUsd ?? 0) : tokensOf(row)]));
  const [today] = useState(() => isoDay(Date.now()));
  const chart = {
    days: month.days,
    values: month.days.filter((day) => day <= today).map((day) => byDay.get(day) ?? 0),
    format: measure === 'cost' ? formatCost : formatCompact,
  };
  const budget = measure === 'cost' ? limits.usdPerMonth : limits.tokensPerMonth;
  const isSpent =
    (report.costUsd ?? 0) >= (limits.usdPerMonth ?? Infinity) ||
    tokensOf(report) >= (limits.tokensPerMonth ?? Infinity);
  return (
    <>
      {isSpent && today <= month.to && (
        <Notice tone="warn">
          The budget is used up. New runs are refused until next month, or until the operator raises it.
        </Notice>
      )}
      <Figures>
        <Allowance label="Cost" used={report.costUsd ?? 0} limit={limits.usdPerMonth} format={formatCost} />
        <Allowance label="Tokens" used={tokensOf(report)} limit={limits.tokensPerMonth} format={formatCompact} />
        <Allowance
          label="Storage now"
          used={limits.usedStorageBytes ?? 0}
          limit={limits.storageBytes}
          format={formatBytes}
        />
        <Figure
          label="Model calls"
          detail={report.unpricedCalls > 0 && `${plural(report.unpricedCalls, 'call')} without a known price`}
        >
          {formatCount(report.calls)}
        </Figure>
      </Figures>
      {report.calls > 0 && (
        <div className="columns">
          <section className="card padded stack">
            <h2>{typeof budget === 'number' ? 'Against the budget' : 'Running total'}</h2>
            <RunningTotalChart {...chart} budget={budget} />
          </section>
          <section className="card padded stack">
            <h2>By day</h2>
            <DailyChart {...chart} />
          </section>
        </div>
      )}
    </>
  );
}

/** Of one's own tenant, or for the operator of the one that is named. */
export function UsageView({ tenant }: { tenant?: string }): ReactNode {
  const { query } = useAddress();
  const [now] = useState(() => new Date());
  const months = Array.from({ length: MONTHS_OFFERED }, (_, back) => monthBefore(now, back));
  const month = months.find(({ id }) => id === query.month) ?? monthBefore(now, 0);
  const { from, to } = month;
  const source = usageOf(tenant);
  const overview = useRead(['usage', tenant, from], (signal) =>
    Promise.all([source.report({ from, to }, signal), source.limits(signal)]),
  );
  const groupBy = tenant === undefined ? 'day,profile,model,user' : 'day,profile,model';
  const saving = useAction(async () => download(await source.csv({ from, to, groupBy }), `usage-${month.id}.csv`));
  const hasNoPrices = overview.data?.[0].costUsd === null && overview.data[0].calls > 0;
  const measure = MEASURES.find(([each]) => each === query.measure)?.[0] ?? (hasNoPrices ? 'tokens' : 'cost');
  return (
    <>
      <div className="row spread">
        <div className="row">
          <Select
            aria-label="Month"
            value={month.id}
            options={months.map(({ id, title }) => [id, title])}
            onChange={({ target }) => setQuery({ month: target.value })}
          />
          <Segments
            label="Charts show"
            value={measure}
            options={MEASURES}
            onChange={(chosen) => setQuery({ measure: chosen })}
          />
        </div>
        <Button icon={Download} isBusy={saving.isBusy} onClick={() => saving.run()}>
          CSV
        </Button>
      </div>
      <Loaded from={overview}>
        {([report, limits]) => <Overview report={report} limits={limits} month={month} measure={measure} />}
      </Loaded>
      <Breakdown source={source} month={month} />
    </>
  );
}
