import { QUERY_NUMBERS } from '../queries.js';
import { DISCLAIMER } from './metrics.js';
import { type BenchmarkReport, describeRun, formatSeconds, summaryRows } from './report.js';
import type { EngineResult } from './run.js';

const COLORS = ['#2b7bba', '#d9730d', '#3a9a5b', '#9256b8', '#b8405e'];

const STYLE = `
:root { color-scheme: light dark; --faint: #8883; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 64rem; margin: 2rem auto; padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .3rem .7rem; border-bottom: 1px solid var(--faint); text-align: right; white-space: nowrap; }
@media (max-width: 40rem) { table { font-size: 11px; } th, td { padding: .3rem .2rem; } th { white-space: normal; } }
th:first-child { text-align: left; padding-left: 0; }
.note { border-left: 4px solid #d9730d; padding-left: .8rem; overflow-wrap: anywhere; }
.key { margin-right: 1rem; } .key i { display: inline-block; width: .8em; height: .8em; margin-right: .3em; }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(15rem, 1fr)); gap: 1rem 1.5rem; }
figure { margin: 0; } figcaption { font-weight: 600; }
svg { width: 100%; font-size: 11px; } svg text { fill: currentColor; }
dl { display: grid; grid-template-columns: auto 1fr; gap: .2rem 1rem; } dd { margin: 0; overflow-wrap: anywhere; }`;

const ROW_HEIGHT = 16;
const [BAR_START, BAR_WIDTH] = [66, 116];

function escaped(text: unknown): string {
  return String(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const colorOf = (place: number): string => COLORS[place % COLORS.length];
const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

/** A bar for each engine in the power test, and then for each in the throughput test. */
function chart(
  title: string,
  engines: readonly EngineResult[],
  timesOf: (engine: EngineResult) => [number, number],
): string {
  const longest = Math.max(...engines.flatMap(timesOf));
  const parts = ['power', 'throughput'].flatMap((test, half) => {
    const top = half * (engines.length + 0.4) * ROW_HEIGHT;
    const bars = engines.map((engine, place) => {
      const seconds = timesOf(engine)[half];
      const [y, width] = [top + place * ROW_HEIGHT, Math.max(1, Math.round((BAR_WIDTH * seconds) / longest))];
      const label = `<title>${escaped(engine.engine)}, ${test} test</title>`;
      const bar = `<rect x="${BAR_START}" y="${y + 2}" width="${width}" height="12" fill="${colorOf(place)}">${label}</rect>`;
      return `${bar}<text x="${BAR_START + width + 4}" y="${y + 12}">${formatSeconds(seconds)}</text>`;
    });
    return [`<text y="${top + 12}">${test}</text>`, ...bars];
  });
  const height = Math.ceil((2 * engines.length + 0.4) * ROW_HEIGHT);
  const said = engines
    .map((engine) => `${engine.engine} ${timesOf(engine).map(formatSeconds).join(' and ')}`)
    .join('; ');
  const svg = `<svg viewBox="0 0 240 ${height}" role="img" aria-label="${escaped(said)}">${parts.join('')}</svg>`;
  return `<figure><figcaption>${title}</figcaption>${svg}</figure>`;
}

function summary(report: BenchmarkReport): string {
  const [heading, ...rows] = summaryRows(report).map((row) => row.map(escaped));
  const body = rows.map(([label, ...cells]) => `<tr><th scope="row">${label}<td>${cells.join('<td>')}`);
  return `<div class="scroll"><table><tr><th>${heading.join('<th scope="col">')}${body.join('\n')}</table></div>`;
}

function agreement({ against }: BenchmarkReport): string[] {
  return against.map(({ engine, differences }) => {
    if (differences.length === 0) return `<p>All answers agree with those of ${escaped(engine)}.</p>`;
    const items = differences.map((difference) => `<li>${escaped(difference)}`).join('');
    return `<div class="note"><p><b>Answers differ from those of ${escaped(engine)}.</b></p><ul>${items}</ul></div>`;
  });
}

/** One page that needs no other file and runs no script. */
export function reportPage(report: BenchmarkReport): string {
  const engines = [report, ...report.against];
  const { processor, cores, memoryGiB, platform, node } = report.machine;
  const charts = [
    ...QUERY_NUMBERS.map((query, place) =>
      chart(`Q${query}`, engines, ({ seconds }) => [
        seconds.queries[place],
        mean(seconds.streams.map((times) => times[place])),
      ]),
    ),
    ...[0, 1].map((place) =>
      chart(`RF${place + 1}`, engines, ({ seconds }) => [
        seconds.refreshes[place],
        mean(seconds.streamRefreshes.map((times) => times[place])),
      ]),
    ),
  ];
  const facts = [
    ...engines.map(({ engine, version }) => [engine, version ?? 'unknown version']),
    ['Node.js', node],
    ['Processor', `${processor}, ${cores} cores`],
    ['Memory', `${memoryGiB} GiB`],
    ['Platform', platform],
    ['Date', report.date],
  ];
  const title = `TPC-H-derived benchmark: ${escaped(new Intl.ListFormat('en-GB').format(engines.map(({ engine }) => engine)))}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
<p>${describeRun(report)}.</p>
<p class="note">${DISCLAIMER}</p>
<h2>Metrics</h2>
<p>The three metrics are in queries an hour, times the scale: higher is better.${engines.length > 1 ? ' A speed-up above 1 means that Quern is faster.' : ''}</p>
${summary(report)}
${agreement(report).join('\n')}
<h2>Each query</h2>
<p>Shorter is better, and each chart has its own scale. Throughput times are the mean of the streams, which run at once.</p>
<p>${engines.map(({ engine }, place) => `<span class="key"><i style="background: ${colorOf(place)}"></i>${escaped(engine)}</span>`).join('')}</p>
<div class="charts">${charts.join('\n')}</div>
<h2>Machine and versions</h2>
<dl>${facts.map(([name, value]) => `<dt>${escaped(name)}<dd>${escaped(value)}`).join('\n')}</dl>
</html>
`;
}
