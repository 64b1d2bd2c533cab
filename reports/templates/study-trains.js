// The time-distance diagram. Each kind of line is one trace, broken by gaps.
function brokenLine(name, line) {
  return { name, line, mode: "lines", hoverinfo: "text", x: [], y: [], text: [] };
}

function addStroke(trace, points) {
  for (const [time, height, text] of [...points, [null, null, ""]]) {
    trace.x.push(time);
    trace.y.push(height);
    trace.text.push(text);
  }
}

// At a junction, or where a loop closes, a train comes in at one row and goes on from another.
function placeOf(trip, at, count) {
  const before = at ? data.links[trip.links[at - 1]] : null;
  const onward = at && at === count - 1 ? null : data.links[trip.links[at]];
  const comes = before ? before.heights[1] : onward.heights[0];
  const step = trip.links[onward ? at : at - 1] % 2 ? -1 : 1;
  return { station: before ? before.to : onward.from, comes, height: onward ? onward.heights[0] : comes, step };
}

function callsOf(trip) {
  let time = 0;
  return trip.load.map((load, at) => {
    const place = placeOf(trip, at, trip.load.length);
    const arrival = (time += trip.steps[2 * at]);
    const departure = (time += trip.steps[2 * at + 1]);
    const [left, stood, passes, empty, wrongLine] = ["left", "stood", "passes", "empty", "wrongLine"].map((key) => trip[key]?.[at] ?? 0);
    const text = [
      `<b>${asText(trip.name)}</b> (train ${trip.vehicle}) at ${stationNames[place.station]}`,
      passes ? `Runs through at ${clock(departure, true)}` : `Arrives ${clock(arrival, true)}, leaves ${clock(departure, true)}`,
      empty ? "Out of service" : `Load ${people(load)} (${Math.floor((100 * load) / data.capacity)}% full)`,
      left && `Leaves ${people(left)} behind`,
      wrongLine && "Goes on by the wrong line",
    ].filter(Boolean).join("<br>");
    const kind = empty ? data.loadClasses.length : Math.floor((4 * load) / data.capacity);
    return { ...place, arrival, departure, kind, text, stood, passes, wrongLine };
  });
}

function runTo(next, call) {
  const arrives = [next.arrival, next.comes, next.text];
  if (next.stood < data.stand.shortest) return [arrives];
  const height = next.comes + data.stand.share * (call.height - next.comes);
  return [[next.arrival - next.stood, height, next.text], [next.arrival, height, next.text], arrives];
}

function turnArch(trip, call) {
  return data.turnArch.map(([along, out]) => [
    call.departure + along * (trip.turnedBy - call.departure),
    call.height + out * call.step,
    `${call.text}<br>Turns here`,
  ]);
}

const inDirection = (step) => [0, step].includes(Number(shown.way));

function addTrip(trip, { runs, wrongLine, passes, turns }) {
  const calls = callsOf(trip);
  let stroke = [];
  calls.forEach((call, at) => {
    if (!inDirection(call.step)) return;
    const next = calls[at + 1];
    const run = [[call.departure, call.height, call.text], ...(next ? runTo(next, call) : [])];
    const changesRow = next && next.comes !== next.height;
    if (!stroke.length) stroke.push([call.arrival, call.height, call.text]);
    stroke.push(...run, ...(changesRow ? [[next.departure, next.comes, next.text]] : []));
    if (next?.kind !== call.kind || next.step !== call.step || changesRow) {
      addStroke(runs[call.kind], stroke);
      stroke = [];
    }
    if (call.wrongLine) addStroke(wrongLine, run);
    if (call.passes) addStroke(passes, [[call.arrival, call.comes, call.text]]);
    if (!next && trip.turnedBy !== null) addStroke(turns, turnArch(trip, call));
  });
}

function addCancelled(trip, trace) {
  let stroke = [];
  trip.times.forEach((time, at) => {
    const { station, comes, height, step } = placeOf(trip, at, trip.times.length);
    const text = `<b>${asText(trip.name)}</b>, cancelled<br>Was to leave ${stationNames[station]} at ${clock(time, true)}`;
    if (stroke.length) stroke.push([time, comes, text]);
    if (stroke.length && (comes !== height || !inDirection(step) || at === trip.times.length - 1)) {
      addStroke(trace, stroke);
      stroke = [];
    }
    if (!stroke.length && inDirection(step)) stroke.push([time, height, text]);
  });
}

function addBus({ name, stations, load, strokes }, trace) {
  const text = `<b>${name}</b>, ${stationNames[stations[0]]} to ${stationNames[stations[1]]}<br>Load ${people(load)}`;
  for (const [start, from, end, to] of strokes) {
    if (inDirection(Math.sign(to - from))) addStroke(trace, [[start, from, text], [end, to, text]]);
  }
}

// Only trips near the view are drawn, which keeps a whole day's timetable quick.
function trainTraces(plan, [start, end]) {
  const margin = (end - start) / 2;
  const isNear = (first, last) => first < end + margin && last > start - margin;
  const { colours } = data;
  const runs = [
    ...data.loadClasses.map(({ label, colour, width }) => brokenLine(label, { color: colour, width: 1.25 * width })),
    brokenLine("Out of service", { color: colours.empty, width: 1.6, dash: "2px,3px" }),
  ];
  const turns = brokenLine("Turning", { color: colours.turn, width: 2.4 });
  const cancelled = { ...brokenLine("Cancelled", { color: colours.cancelled, width: 1, dash: "4px,3px" }), legendrank: 1001 };
  const wrongLine = { ...brokenLine("Wrong line", { color: colours.wrongLine, width: 6 }), opacity: 0.55, legendrank: 1001 };
  const buses = { ...brokenLine("Bus", { color: colours.bus, width: 1 }), legendrank: 1001 };
  const passes = { ...brokenLine("Does not stop"), mode: "markers", marker: { size: 5, color: "#fff", line: { color: colours.empty, width: 1 } } };
  for (const trip of plan.trips) {
    const last = trip.turnedBy ?? trip.steps.reduce((sum, step) => sum + step);
    if (isNear(trip.steps[0], last)) addTrip(trip, { runs, wrongLine, passes, turns });
  }
  for (const trip of plan.cancelled) if (isNear(trip.times[0], trip.times.at(-1))) addCancelled(trip, cancelled);
  for (const leg of plan.buses) addBus(leg, buses);
  return [cancelled, wrongLine, buses, ...runs, turns, passes].filter((trace) => trace.x.length);
}

function describeTrains(element) {
  const rows = data.trainRows;
  const plan = data.plans[shown.plan];
  const range = rangeOf(element, "xaxis", data.trainView);
  return {
    traces: trainTraces(plan, range),
    layout: {
      height: Math.max(isNarrow() ? 380 : 320, (isNarrow() ? 190 : 90) + (isNarrow() ? 13 : 17) * rows.top),
      xaxis: timeAxis(range, isNarrow() ? 4 : 10),
      yaxis: { ...stationAxis(rows), range: rangeOf(element, "yaxis", [-0.7, rows.top + 0.7]) },
      showlegend: true, hovermode: "closest", shapes: [...shades(plan.marks), ...panelTitles(rows)],
      legend: { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom" },
    },
  };
}

if (dataInPage) redrawOn(["plan", "way"], chart("train-chart", describeTrains));
else window.reportCharts = { useChartData, chart, describeTrains, callsOf, clock };
