// The page of one run.

const PHASE_COLOURS = {
  sort: COLOURS[0], merge: COLOURS[1], flatten: COLOURS[2], gather: COLOURS[5], route: COLOURS[3],
  broadcast: COLOURS[4], read: COLOURS[6], operate: COLOURS[7], collect: '#7d8794',
};

// For each module, the share of a phase in which it has work of its own.
function busyShares(run, phase) {
  const { modules, instructions } = run.simulated;
  const instruction = instructions.find((one) => one.id === phase.instruction);
  let loads = modules.map((module) => (module.records_in + module.records_sorted > 0 ? 1 : 0));
  if (instruction) {
    const known = ['sort', 'operate'].includes(phase.name) && instruction.module_records.length > 0;
    loads = known ? instruction.module_records : modules.map(() => 1);
  } else if (phase.name === 'sort') {
    const whole = run.simulated.collect_cycles !== undefined;
    loads = modules.map((m) => m.sort_cycles + m.input_wait_cycles - (whole ? 0 : m.records_sorted));
  } else if (phase.name === 'flatten') {
    loads = modules.map((module) => module.records_in);
  }
  const most = largest(loads) || 1;
  return loads.map((load) => load / most);
}

function timelineFigure(run) {
  const { phases, modules, cycles } = run.simulated;
  if (cycles === 0) return null;
  const pitch = Math.min(26, 320 / modules.length);
  const height = 10 + pitch * modules.length + CHART.bottom + 4;
  const across = scaleOf({ label: `simulated time (cycles of ${seconds(run.simulated.seconds / cycles)})`, whole: true, exact: true },
    [cycles], CHART.left, CHART.width - CHART.right);
  const every = Math.ceil(16 / pitch);
  const names = [...new Set(phases.map((phase) => phase.name))];
  const total = (name) => sum(phases.filter((phase) => phase.name === name).map((phase) => phase.cycles));
  const svg = withLegend(height, names.map((name) => ({ name: `${name} ${percent(total(name) / cycles)}`, colour: PHASE_COLOURS[name] })),
    phases.map((phase) => busyShares(run, phase).map((share, m) => shape('rect', {
      x: across.at(phase.start_cycle - 1), width: (across.at(phase.cycles) - CHART.left) * share,
      y: 10 + m * pitch, height: pitch > 6 ? pitch - 3 : pitch, fill: PHASE_COLOURS[phase.name], 'shape-rendering': 'crispEdges',
    }, hint(`module ${m}, ${phase.name}: the phase takes ${whole(phase.cycles)} cycles`)))),
    modules.map((_, m) => m % every === 0 && label(CHART.left - 8, 13 + (m + 0.5) * pitch, String(m), { 'text-anchor': 'end' })),
    label(0, 0, 'module', { fill: INK, transform: `translate(14 ${10 + pitch * modules.length / 2}) rotate(-90)` }),
    xAxis(across, height));
  return figure('Phases', 'A gap is time that a module spends waiting for the others.', svg);
}

function loadFigure(run) {
  const { modules, flatten } = run.simulated;
  const series = [{ name: 'at the start', values: modules.map((module) => module.records_in) }];
  if (flatten && run.job.command === 'sort') series.push({ name: 'after flattening', values: flatten.records_after });
  series.push({ name: 'sorted', values: modules.map((module) => module.records_sorted) });
  const sorted = series.at(-1).values;
  if (sum(sorted) === 0) return null;
  return figure('Load', `The busiest module sorts ${rounded(largest(sorted) * sorted.length / sum(sorted))} times the mean.`,
    barChart({ x: { label: 'module' }, y: { label: 'records', whole: true }, names: [...modules.keys()], series }));
}

function evennessFigure({ simulated: { flatten } }) {
  return flatten && figure('Bucket evenness',
    `How far the modules' counts of one of the ${whole(flatten.buckets)} buckets differ. The largest difference goes from ` +
    `${whole(flatten.spread_before)} to ${whole(flatten.spread_after)} records, and the mean standard deviation from ` +
    `${rounded(flatten.deviation_before)} to ${rounded(flatten.deviation_after)}.`,
    barChart({
      x: { label: 'measure' }, y: { label: 'records' }, names: ['largest difference', 'mean standard deviation'],
      series: [{ name: 'before flattening', values: [flatten.spread_before, flatten.deviation_before] },
        { name: 'after', values: [flatten.spread_after, flatten.deviation_after] }],
    }));
}

function memoryFigure(run) {
  const { sorter, record_bytes: length } = run.simulated;
  if (!sorter) return null;
  const { memory, ways, stages } = run.machine.sorter;
  const series = [{ name: 'provided', points: sorter.stage_records.map((records, i) => [i + 1, records * length]) }];
  const stepped = run.detail.modules;
  if (stepped.length > 0 && run.job.command === 'sort') {
    series.push({ name: 'peak use in any module', points: stepped[0].stages.map(
      (_, i) => [i + 1, length * largest(stepped.map((module) => module.stages[i].peak_records))]) });
  }
  for (const one of series) one.points = one.points.filter(([, size]) => size > 0);
  return series[0].points.length > 0 && figure('Sorter memory',
    `${stages} stages of ${ways} ways, by the ${memory} method: ${bytes(sorter.memory_bytes)} for ` +
    `${whole(sorter.capacity_records)} records, at a utilisation of ${percent(sorter.utilisation)}.`,
    lineChart({ x: { label: 'stage', whole: true, exact: true }, y: { label: 'memory for records (bytes)', log: true }, series }));
}

function planSection(run) {
  const steps = run.simulated.instructions;
  const splits = steps.filter((step) => step.planned_buffers).flatMap((step) =>
    [['planned', step.planned_buffers], ['even', step.even_buffers]].map(([name, split]) => [String(step.id), name,
      split.records.join(', '), whole(split.predicted_work), split.counted_work === undefined ? '' : whole(split.counted_work)]));
  return run.job.plan && section('The query', html('pre', {}, run.job.plan),
    steps.length > 0 && table(['instruction', 'cycles', 'records in', 'out', 'distribution', 'busiest ÷ mean', 'processors in : out'],
      steps.map((step) => [`${step.id}. ${step.name}`, whole(step.cycles), whole(step.records_in), whole(step.records_out),
        step.distribution,
        sum(step.module_records) > 0 ? rounded(largest(step.module_records) * step.module_records.length / sum(step.module_records)) : '',
        `${step.input_processors} : ${step.output_processors}`])),
    splits.length > 0 && table(['instruction', 'split', 'buffers (records)', 'predicted work', 'counted work'], splits));
}

function machineSection(run) {
  const flatten = (object, prefix) => Object.entries(object).flatMap(
    ([name, value]) => (typeof value === 'object' ? flatten(value, `${prefix}${name}.`) : [`${prefix}${name}=${value}`]));
  return section('The machine', note(flatten(run.machine, '').join(', ')));
}

function runPage(run) {
  const { job, simulated, host } = run;
  const rate = (amount, time) => (time > 0 ? amount / time : 0);
  const keys = job.keys.map((key) => `${key.name} (${key.type}${key.descending ? ', descending' : ''})`).join(', ');
  return [
    html('h1', {}, `${job.command === 'sort' ? 'Sorting' : 'A query of'} ${whole(run.records)} records on ${job.modules} module${job.modules === 1 ? '' : 's'}`),
    note(`${job.inputs.join(', ')}${keys ? ` by ${keys}` : ''}; ${job.query ? 'partitioning' : 'strategy'} ${job.strategy}`),
    job.query && html('pre', {}, job.query),
    tiles([[seconds(simulated.seconds), 'simulated time'], [whole(simulated.cycles), 'cycles'],
      [`${bytes(rate(job.input_bytes, simulated.seconds))}/s`, `${brief(rate(run.records, simulated.seconds))} records a second`],
      [seconds(host.wall_seconds), `on the host, ${host.fidelity} fidelity`]]),
    html('p', { class: 'verdict' }, simulated.bottleneck),
    simulated.collect_cycles !== undefined &&
      note(`Each module ends with a sorted range. Collecting them at one port takes ${whole(simulated.collect_cycles)} cycles more.`),
    run.warnings.map((warning) => html('p', { class: 'warning' }, warning)),
    [playerFigure, timelineFigure, planSection, networkFigure, loadFigure, evennessFigure, memoryFigure, machineSection].map((draw) => draw(run)),
  ];
}
