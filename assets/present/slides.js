// Each kind of slide. A builder returns its `body`, and may offer `keys`, `grids` and `leave`.
(function (ppsr) {
  "use strict";

  const SECONDS_PER_PROOF_STEP = 2;
  const element = (...parts) => window.ppsrPlayer.element(...parts);
  const box = (name, ...children) => element("div", { class: `present-${name}` }, ...children);
  const percent = (share) => `${100 * Math.max(0, Math.min(1, share))}%`;

  function styled(made, properties) {
    for (const [name, value] of Object.entries(properties)) made.style.setProperty(name, value);
    return made;
  }

  // The grid as it stands once every unit is at full output.
  function map(timeline, options = {}) {
    const canvas = element("canvas", { class: "player-grid", role: "img" });
    canvas.setAttribute("aria-label", "The grid, coloured by island");
    const grid = new window.ppsrPlayer.Grid(canvas, timeline, { interactive: false, ...options });
    grid.draw(timeline.end, false);
    return { grid, frame: box("map", canvas) };
  }

  function outcome({ figures }, { timeline }) {
    const { grid, frame } = map(timeline);
    const tiles = figures.map(({ number, words, note }) =>
      box("figure", element("b", {}, number), box("words", words, element("small", {}, note))),
    );
    return { body: box("split", box("figures", ...tiles), frame), grids: [grid] };
  }

  function islands(slide, { timeline, colour }) {
    const { grid, frame } = map(timeline);
    let picked = -1;
    const pick = (place) => {
      picked = slide.rows[place] ? place : -1;
      grid.focus = slide.rows[picked]?.island ?? null;
      grid.draw(timeline.end, false);
      rows.forEach((row, at) => row.classList.toggle("present-picked", at === picked));
    };
    const rows = slide.rows.map(({ island, cells: [name, ...others] }, place) => {
      const swatch = styled(element("i", { class: "present-swatch" }), { background: colour(island) });
      const cells = others.map((text) => element("td", {}, text));
      const row = element("tr", {}, element("td", {}, swatch, name), ...cells);
      return Object.assign(row, { onmousemove: () => pick(place), onmouseleave: () => pick(-1) });
    });
    const head = element("tr", {}, ...slide.headings.map((text) => element("th", {}, text)));
    const table = styled(element("table", {}, head, ...rows), { "--rows": rows.length + 1 });
    return {
      body: box("split", box("islands", table, box("note", slide.note)), frame),
      grids: [grid],
      keys: {
        ArrowDown: () => pick(picked + 1),
        ArrowUp: () => pick((picked < 0 ? rows.length : picked) - 1),
      },
    };
  }

  function meter(words, key, frames) {
    const total = frames.at(-1)[key];
    const [count, level] = [element("b"), box("level")];
    const whole = (value) => Math.round(value).toLocaleString("en");
    const show = (frame) => {
      count.textContent = whole(frame[key]);
      level.style.width = percent(frame[key] / total);
    };
    const label = element("span", {}, count, ` of ${whole(total)} ${words}`);
    return total ? [{ show, body: box("meter", label, box("track", level)) }] : [];
  }

  function playback(slide, { timeline }) {
    const { grid, frame } = map(timeline);
    const clock = new window.ppsrPlayer.Clock(timeline);
    const [time, state, caption] = [box("clock"), box("note"), box("caption")];
    const meters = [
      ...meter("generators started", "generators", timeline.frames),
      ...meter("critical loads on", "loads", timeline.frames),
      ...meter("buses live", "buses", timeline.frames),
      ...meter("MW generated", "mw", timeline.frames),
    ];
    let shown = null;
    clock.follow(({ time: moment, period, playing, speed }) => {
      grid.draw(moment);
      const pace = speed === 1 ? "" : ` · ${speed}×`;
      const now = `since the blackout${playing || period === clock.end ? pace : " · paused"}`;
      if (state.textContent !== now) state.textContent = now;
      if (period === shown) return;
      shown = period;
      time.textContent = timeline.frames[period].clock;
      caption.textContent = timeline.frames[period].caption;
      meters.forEach(({ show }) => show(timeline.frames[period]));
    });
    if (!matchMedia("(prefers-reduced-motion: reduce)").matches) clock.play();
    const side = box("meters", box("now", time, state), ...meters.map(({ body }) => body));
    return {
      body: box("stack", box("split", side, frame), window.ppsrPlayer.legend(), caption),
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

  function loads({ rows, note }, { timeline, colour }) {
    // A far-off deadline would squeeze every bar, so it stands at the edge with its time beside it.
    const last = Math.max(...rows.map(({ start }) => start));
    const near = rows.map(({ deadline }) => deadline ?? 0).filter((at) => at <= 2 * timeline.finish);
    const span = Math.max(last, ...near) * (near.length < rows.length ? 1.25 : 1.02);
    const lines = rows.flatMap(({ label, size, island, start, deadline, margin }) => {
      const bar = styled(box("wait"), { width: percent(start / span), color: colour(island) });
      const track = box("lane", bar);
      if (deadline !== null) {
        const flag = box(deadline > span ? "far-deadline" : "deadline");
        track.append(styled(flag, { left: percent(deadline / span) }));
      }
      const time = element("b", {}, timeline.frames[start].clock);
      return [box("name", label), box("note", size), time, track, box("note", margin)];
    });
    const key = "Each line runs from the blackout until the load has power.";
    const flags = rows.some(({ deadline }) => deadline !== null) ? "Red marks the deadline." : "";
    const footnote = box("note", [note, key, flags].join(" "));
    return { body: box("stack", box("loads", ...lines), footnote) };
  }

  function comparison({ sides, changed }, { timeline }) {
    const grids = [];
    const halves = sides.map((side) => {
      const own = side.presented ? timeline : side.timeline;
      const drawn = own && map(own, { spotlight: changed });
      if (drawn) grids.push(drawn.grid);
      return box(
        "side",
        box("side-title", box("name", side.name), element("b", {}, side.time)),
        box("edits", ...side.edits.map((edit) => box("name", edit))),
        drawn ? drawn.frame : box("reason", side.reason),
      );
    });
    return { body: box("sides", ...halves), grids };
  }

  function proof({ steps, ending }) {
    const times = steps.flatMap(({ lower, upper }) => [lower, upper ?? lower]).filter((at) => at > 1);
    const [least, most] = times.length ? [Math.min(...times), Math.max(...times)] : [1, 1];
    // Both ends keep room for their words.
    const place = (at) => (most > least ? 0.22 + (0.56 * (at - least)) / (most - least) : 0.5);
    const rows = steps.map(({ after, lower, upper, impossible, achieved }) => {
      const left = styled(box("impossible", impossible), { "--to": percent(impossible ? place(lower) : 0) });
      const right = styled(box("achieved", achieved), { "--to": percent(achieved ? 1 - place(upper) : 0) });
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
      caption.textContent = steps[shown - 1]?.caption ?? ending;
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

  function basis({ columns }) {
    const lists = columns.map(({ heading, items }) =>
      element("section", {}, element("h3", {}, heading), ...items.map((item) => element("p", {}, item))),
    );
    return { body: box("columns", ...lists) };
  }

  ppsr.slideBuilders = { outcome, islands, playback, loads, comparison, proof, basis, chart: ppsr.chartSlide };
})((window.ppsr ??= {}));
