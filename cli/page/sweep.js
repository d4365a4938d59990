// The page of a sweep.

const nameOf = (row, skip) => Object.entries(row.varied).filter(([name]) => name !== skip)
  .map(([name, value]) => `${name}=${value}`).join(' ');

// Reads 1000, 1e3 and 1k; NaN for anything else.
function numberOf(text) {
  const power = 'kmgt'.indexOf(text.at(-1).toLowerCase()) + 1;
  return Number(power > 0 ? text.slice(0, -1) || NaN : text) * 1000 ** power;
}

// A line for each combination of the other settings.
function curvesOf(rows, axis, metric) {
  const curves = new Map();
  for (const row of rows) {
    const name = nameOf(row, axis) || 'measured';
    curves.set(name, [...(curves.get(name) || []), [numberOf(row.varied[axis]), row[metric]]]);
  }
  return [...curves].map(([name, points]) => ({ name, points: points.sort((a, b) => a[0] - b[0]) }));
}

function sweepFigures(sweep, rows) {
  const numeric = sweep.axes.filter((name) => rows.every((row) => numberOf(row.varied[name]) > 0) &&
    new Set(rows.map((row) => row.varied[name])).size > 1);
  const axis = numeric.includes('modules') ? 'modules' : numeric[0];
  if (!axis) {
    const inner = sweep.axes[0];
    const names = [...new Set(rows.map((row) => row.varied[inner] || 'run'))];
    const series = [...new Set(rows.map((row) => nameOf(row, inner)))].map((name) => ({
      name: name || 'measured',
      values: names.map((value) => rows.find((row) => nameOf(row, inner) === name && (row.varied[inner] || 'run') === value)?.seconds || 0),
    }));
    return figure('Simulated time', '', barChart({ x: { label: inner || 'run' }, y: { label: 'simulated time (s)' }, names, series }));
  }
  const ticks = [...new Set(rows.map((row) => numberOf(row.varied[axis])))].sort((a, b) => a - b);
  const x = { label: axis, log: true, ticks };
  const ideal = { name: 'ideal', colour: MUTED, dashed: true, points: ticks.map((tick) => [tick, tick / ticks[0]]) };
  return [
    axis === 'modules' && figure('Scaling', `Records a cycle, against the same settings on ${ticks[0]} module${ticks[0] === 1 ? '' : 's'}.`,
      lineChart({ x, y: { label: 'speed-up (times)', log: true }, series: [...curvesOf(rows, axis, 'speedup'), ideal] })),
    figure('Simulated time', '', lineChart({ x, y: { label: 'simulated time (s)', log: true }, series: curvesOf(rows, axis, 'seconds') })),
  ];
}

function sweepPage(sweep) {
  const rows = sweep.rows.filter((row) => row.verified);
  const rate = (row) => (row.seconds > 0 ? row.run.job.input_bytes / row.seconds : 0);
  const best = rows.reduce((a, b) => (rate(b) > rate(a) ? b : a), rows[0]);
  const detail = html('div', { id: 'run' });
  const open = (row) => {
    detail.replaceChildren();
    fill(detail, {}, [note(nameOf(row)), runPage(row.run)]);
  };
  if (best) open(best);
  const shown = (value, format) => (value === undefined ? '' : format(value));
  return [
    html('h1', {}, sweep.label || 'A sweep'),
    note(`${rows.length} of ${sweep.points} runs are done and verified.`),
    best && [
      tiles([[seconds(best.seconds), 'simulated time of the fastest run'], [`${bytes(rate(best))}/s`, 'its throughput'],
        [`${rounded(largest(rows.map((row) => row.speedup)))}×`, 'greatest speed-up']]),
      html('p', { class: 'verdict' }, `The fastest run is ${nameOf(best) || 'the only one'}. ${best.bottleneck}`)],
    sweep.expectations.map((one) => html('p', { class: one.met ? 'note' : 'warning' }, `${one.met ? 'Met' : 'Not met'}: ${one.text}`)),
    sweep.rows.filter((row) => !row.verified).map((row) => html('p', { class: 'warning' }, `${nameOf(row)} failed: ${row.error}`)),
    best && sweepFigures(sweep, rows),
    section('Runs', table([...sweep.axes, 'cycles', 'time', 'speed-up', 'efficiency', 'busiest ÷ mean', 'verified', ''],
      sweep.rows.map((row) => [...Object.values(row.varied), shown(row.cycles, whole), shown(row.seconds, seconds),
        shown(row.speedup, rounded), shown(row.efficiency, percent), shown(row.imbalance, rounded), row.verified ? 'yes' : 'no',
        row.run ? html('button', { click: () => { open(row); detail.scrollIntoView(); } }, 'Show') : '']))),
    detail,
  ];
}
