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

function callsOf(trip) {
  let time = 0;
  return trip.load.map((load, at) => {
    const station = trip.first + trip.step * at;
    const arrival = (time += trip.steps[2 * at]);
    const departure = (time += trip.steps[2 * at + 1]);
    const text =
      `<b>${asText(trip.name)}</b> (train ${trip.vehicle}) at ${stationNames[station]}<br>` +
      `Arrives ${clock(arrival, true)}, leaves ${clock(departure, true)}<br>` +
      `Load ${people(load)} (${Math.floor((100 * load) / data.capacity)}% full)` +
      (trip.left[at] ? `<br>Leaves ${people(trip.left[at])} behind` : "");
    const loadClass = Math.floor((4 * load) / data.capacity);
    return { arrival, departure, loadClass, text, height: data.heights[station], stood: trip.stood[at] ?? 0 };
  });
}

function runTo(next, call) {
  const arrives = [next.arrival, next.height, next.text];
  if (next.stood < data.stand.shortest) return [arrives];
  const height = next.height + data.stand.share * (call.height - next.height);
  return [[next.arrival - next.stood, height, next.text], [next.arrival, height, next.text], arrives];
}

function turnArch(trip, call) {
  return data.turnArch.map(([along, out]) => [
    call.departure + along * (trip.turnedBy - call.departure),
    call.height + out * trip.step,
    `${call.text}<br>Turns here`,
  ]);
}

// Only trips near the view are drawn, which keeps a whole day's timetable quick.
function trainTraces(plan, [start, end]) {
  const margin = (end - start) / 2;
  const wanted = (trip, first, last) =>
    [0, trip.step].includes(Number(shown.way)) && first < end + margin && last > start - margin;
  const loads = data.loadClasses.map(({ label, colour, width }) => brokenLine(label, { color: colour, width: 1.25 * width }));
  const turns = brokenLine("Turning", { color: data.colours.turn, width: 2.4 });
  const cancelled = brokenLine("Cancelled", { color: data.colours.cancelled, width: 1, dash: "4px,3px" });
  for (const trip of plan.trips) {
    if (!wanted(trip, trip.steps[0], trip.turnedBy ?? trip.steps.reduce((sum, step) => sum + step))) continue;
    const calls = callsOf(trip);
    let stroke = [];
    calls.forEach((call, at) => {
      const next = calls[at + 1];
      if (!stroke.length) stroke.push([call.arrival, call.height, call.text]);
      stroke.push([call.departure, call.height, call.text], ...(next ? runTo(next, call) : []));
      if (next?.loadClass !== call.loadClass) {
        addStroke(loads[call.loadClass], stroke);
        stroke = [];
      }
    });
    if (trip.turnedBy !== null) addStroke(turns, turnArch(trip, calls.at(-1)));
  }
  for (const trip of plan.cancelled) {
    if (!wanted(trip, trip.times[0], trip.times.at(-1))) continue;
    addStroke(cancelled, trip.times.map((time, at) => {
      const station = trip.first + trip.step * at;
      const text = `<b>${asText(trip.name)}</b>, cancelled<br>Was to leave ${stationNames[station]} at ${clock(time, true)}`;
      return [time, data.heights[station], text];
    }));
  }
  return [{ ...cancelled, legendrank: 1001 }, ...loads, turns].filter((trace) => trace.x.length);
}

redrawOn(["plan", "way"], chart("train-chart", (element) => {
  const top = data.heights.at(-1);
  const range = rangeOf(element, "xaxis", data.trainView);
  const shapes = data.closures.map((closure, number) => closureShade(closure, {
    y0: data.heights[closure.low], y1: data.heights[closure.high],
    name: "Closed", showlegend: number === 0, legendrank: 1002,
  }));
  return {
    traces: trainTraces(data.plans[shown.plan], range),
    layout: {
      height: Math.max(320, (isNarrow() ? 150 : 90) + (isNarrow() ? 13 : 17) * top),
      xaxis: timeAxis(range, isNarrow() ? 4 : 10),
      yaxis: { ...stationAxis(data.heights), range: rangeOf(element, "yaxis", [-0.7, top + 0.7]) },
      showlegend: true, hovermode: "closest", shapes,
      legend: { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom" },
    },
  };
}));
