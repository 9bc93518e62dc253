// Draws each kind of slide in ppsr_reports/content/slides.py.
// A builder returns its `body`, and may offer `keys`, `grids`, `recolour` and `leave`.
(function (ppsr) {
  "use strict";

  const SECONDS_PER_PROOF_STEP = 2;
  const CHART_WIDTH = 900;
  const BOXES = "A box stands for the starts in five minutes, and is pale if all are critical loads.";
  const STROKES = { solid: "0.15em solid", dash: "0.15em dashed", dot: "0.15em dotted", band: "0.7em solid" };
  const DARK_NEUTRALS = { text: "text", muted: "muted", surface: "surface", bg: "bg", faint: "bg", gridline: "unlit", border: "unlit" };
  const { element } = ppsr;
  const box = (name, ...children) => element("div", { class: `present-${name}` }, ...children);
  const percent = (share) => `${100 * Math.max(0, Math.min(1, share))}%`;

  const styled = (made, style) => Object.assign(made, { style });

  // The grid as it stands at the end of the plan.
  function map(timeline, options = {}) {
    const canvas = element("canvas", { class: "player-grid", role: "img", "aria-label": "The grid, coloured by island" });
    const grid = new window.ppsrPlayer.Grid(canvas, timeline, { interactive: false, apart: true, ...options });
    grid.draw(timeline.end, false);
    return { grid, frame: box("map", canvas) };
  }

  function outcome({ cards }, { timeline }) {
    const { grid, frame } = map(timeline);
    const tiles = cards.map(([heading, [note]]) => {
      const [number, ...words] = heading.split(" ");
      return box("figure", element("b", {}, number), box("words", words.join(" "), element("small", {}, note)));
    });
    return { body: box("split", box("figures", ...tiles), frame), grids: [grid] };
  }

  function islands(slide, { timeline, colour }) {
    const { grid, frame } = map(timeline);
    let picked = -1;
    const pick = (place) => {
      picked = slide.rows[place] ? place : -1;
      grid.focus = slide.rows[picked]?.[0] ?? null;
      grid.draw(timeline.end, false);
      rows.forEach((row, at) => row.classList.toggle("present-picked", at === picked));
    };
    const rows = slide.rows.map(([island, ...others], place) => {
      const swatch = element("i", { class: "present-swatch", style: `background:${colour(island)}` });
      const pointing = { onmousemove: () => pick(place), onmouseleave: () => pick(-1) };
      return element("tr", pointing, element("td", {}, swatch, island), ...others.map((text) => element("td", {}, text)));
    });
    const head = element("tr", {}, ...slide.headings.map((text) => element("th", {}, text)));
    const table = element("table", { style: `--rows:${rows.length + 1}` }, head, ...rows);
    return {
      body: box("split", box("islands", table, box("note", slide.note)), frame),
      grids: [grid],
      keys: {
        ArrowDown: () => pick(picked + 1),
        ArrowUp: () => pick((picked < 0 ? rows.length : picked) - 1),
      },
    };
  }

  function playback(slide, { timeline }) {
    const { grid, frame } = map(timeline, { apart: false });
    const clock = new window.ppsrPlayer.Clock(timeline);
    const [time, state, caption] = [box("clock"), box("note"), box("caption")];
    const meters = window.ppsrPlayer.meters(timeline);
    let shown = null;
    clock.follow(({ time: moment, frame: figures, period, playing, speed }) => {
      grid.draw(moment);
      const pace = speed === 1 ? "" : ` · ${speed}×`;
      const now = `since the blackout${playing || period === clock.end ? pace : " · paused"}`;
      if (state.textContent !== now) state.textContent = now;
      if (figures === shown) return;
      shown = figures;
      time.textContent = figures.clock;
      caption.textContent = figures.caption;
      meters.show(figures);
    });
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) clock.play();
    const side = box("meters", box("now", time, state), meters.body);
    return {
      body: box("stack", box("split", side, frame), window.ppsrPlayer.legend(timeline), caption),
      grids: [grid],
      clock,
      keys: {
        " ": () => clock.toggle(),
        ArrowDown: () => clock.step(1),
        ArrowUp: () => clock.step(-1),
        r: () => (clock.seek(0), clock.play()),
      },
      leave: () => clock.pause(),
    };
  }

  // The page's charts are made for a light ground. This gives each colour in one its dark form.
  function darkened(value, isColour = false) {
    if (Array.isArray(value)) return value.map((item) => darkened(item, isColour));
    if (value && typeof value === "object") {
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, darkened(item, key.endsWith("color"))]));
    }
    return isColour && /^(#|rgb)/.test(value) ? darkColour(value) : value;
  }

  function darkColour(colour) {
    const channels = (text) => (text[0] === "#" ? text.match(/\w\w/g).map((pair) => parseInt(pair, 16)) : text.match(/[\d.]+/g).map(Number));
    const named = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--ppsr-${name}`).trim().toUpperCase();
    const [red, green, blue, opacity = 1] = channels(colour);
    const code = `#${[red, green, blue].map((each) => each.toString(16).padStart(2, "0")).join("")}`.toUpperCase();
    const neutral = Object.keys(DARK_NEUTRALS).find((name) => named(name) === code);
    const dark = neutral ? named(`dark-${DARK_NEUTRALS[neutral]}`) : window.ppsrPlayer.shade(code, true);
    return `rgba(${channels(dark)},${opacity})`;
  }

  // One of the page's charts. It is drawn small and enlarged, so that its text grows too.
  function chart({ figure, title }, { timeline, isDark }) {
    const { layout } = figure;
    const [width, height] = [CHART_WIDTH, Math.max(370, layout.meta?.height ?? 0)];
    const plot = element("div", { style: `width:${width}px;height:${height}px` });
    const frame = element("div", { class: "present-chart", role: "img", "aria-label": title }, plot);
    const draw = () => {
      const shown = isDark() ? darkened(figure) : structuredClone(figure);
      return window.Plotly.newPlot(plot, shown.data, { ...shown.layout, width, height }, { staticPlot: true });
    };
    // Plotly measures text on the page, so it waits for the slide to be there.
    const sizes = new ResizeObserver(async () => {
      if (!plot.data) await draw();
      plot.style.scale = 0.96 * Math.min(frame.clientWidth / width, frame.clientHeight / height);
    });
    sizes.observe(frame);
    const leave = () => {
      sizes.disconnect();
      window.Plotly.purge(plot);
    };
    const keys = (layout.meta?.keys ?? []).map(([name, colour, stroke]) =>
      element("span", {}, element("i", { style: `border-top:${STROKES[stroke]} light-dark(${colour}, ${darkColour(colour)})` }), name),
    );
    const marks = timeline.fullLoad ? "◆ marks two islands that synchronise." : "■ is a generator, and ▲ a critical load.";
    const note = box("note", ...keys, layout.meta?.is_summary ? `${BOXES} ${marks}` : "");
    return { body: box("stack", frame, note), leave, recolour: () => plot.data && draw() };
  }

  function loads({ rows, values, note }, { timeline, colour }) {
    const [starts, deadlines] = [3, 4].map((column) => values.map((row) => row[column]));
    // A far-off deadline would squeeze every bar, so it stands at the edge with its time beside it.
    const near = deadlines.filter((at) => at <= 2 * timeline.finish);
    const span = Math.max(1, ...starts, ...near) * (near.length < rows.length ? 1.25 : 1.02);
    const lines = rows.flatMap(([label, island, size, time, due], row) => {
      const [start, deadline] = [starts[row], deadlines[row]];
      const track = box("lane", styled(box("wait"), `width:${percent(start / span)};color:${colour(island)}`));
      if (due) track.append(styled(box(deadline > span ? "far-deadline" : "deadline"), `left:${percent(deadline / span)}`));
      const margin = deadline === start ? "just in time" : due && `${start > deadline ? "late: " : ""}due by ${due}`;
      return [box("name", label), box("note", size), element("b", {}, time), track, box("note", margin)];
    });
    const key = "Each line runs from the blackout until the load has power.";
    const footnote = box("note", [note, key, deadlines.some(Boolean) ? "Red marks the deadline." : ""].join(" "));
    return { body: box("stack", box("loads", ...lines), footnote) };
  }

  function comparison({ rows, rival, changed }, { timeline }) {
    const maps = [rival, timeline].map((each) => each && map(each, { spotlight: changed }));
    const halves = rows.map(([name, time, edits, reason], side) =>
      box("side", box("side-title", box("name", name), element("b", {}, time)), box("edits", edits), maps[side]?.frame ?? box("reason", reason)),
    );
    const key = box("note", changed.length ? "Dots mark the buses that change island." : "");
    return { body: box("stack", box("sides", ...halves), key), grids: maps.flatMap((each) => each?.grid ?? []) };
  }

  function proof({ rows: steps, values, note: ending }) {
    const times = values.flatMap(([, lower, upper]) => [lower, upper]).filter((at) => at !== null);
    const [least, most] = times.length ? [Math.min(...times), Math.max(...times)] : [1, 1];
    // Both ends keep room for their words.
    const place = (at) => (most > least ? 0.22 + (0.56 * (at - least)) / (most - least) : 0.5);
    const rows = steps.map(([after, impossible, achieved], row) => {
      const [, lower, upper] = values[row];
      const left = styled(box("impossible", impossible && `under ${impossible}`), `--to:${percent(impossible ? place(lower) : 0)}`);
      const right = styled(box("achieved", achieved), `--to:${percent(achieved ? 1 - place(upper) : 0)}`);
      return box("squeeze", box("note", after), box("range", left, right));
    });
    const key = ["✕ Impossible", "Still unknown", "✓ A plan exists"].map((words) => element("b", {}, words));
    const head = box("squeeze-head", box("note", "After"), box("range-key", ...key));
    const caption = box("caption");

    let [shown, timer] = [0, null];
    const show = (count, running) => {
      clearTimeout(timer);
      shown = Math.max(1, Math.min(steps.length + 1, count));
      rows.forEach((row, at) => row.classList.toggle("present-reached", at < shown));
      caption.textContent = steps[shown - 1]?.at(-1) ?? ending;
      const goesOn = running && shown <= steps.length;
      timer = goesOn ? setTimeout(() => show(shown + 1, true), 1000 * SECONDS_PER_PROOF_STEP) : null;
    };
    show(1, true);
    return {
      body: box("stack", box("funnel", head, ...rows), caption),
      keys: {
        " ": () => show(shown > steps.length ? 1 : shown, timer === null),
        ArrowDown: () => show(shown + 1),
        ArrowUp: () => show(shown - 1),
        r: () => show(1, true),
      },
      leave: () => clearTimeout(timer),
    };
  }

  function basis({ cards }) {
    const lists = cards.map(([heading, items]) =>
      element("section", {}, element("h3", {}, heading), ...items.map((item) => element("p", {}, item))),
    );
    return { body: box("columns", ...lists) };
  }

  ppsr.slideBuilders = { outcome, islands, playback, loads, comparison, proof, basis, risks: basis, chart };
})((window.ppsr ??= {}));
