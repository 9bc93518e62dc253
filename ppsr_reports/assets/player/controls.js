// The player's buttons, caption and legend, and the whole player in one call.
(function (player) {
  "use strict";

  const ICONS = {
    play: "M4 2l10 6-10 6z",
    pause: "M3 2h4v12H3zM9 2h4v12H9z",
    back: "M3 3h2v10H3zM13 3v10L6 8z",
    forward: "M11 3h2v10h-2zM3 3v10l7-5z",
  };
  const LEGEND = [
    ["star", "black-start unit"],
    ["neighbour", "neighbour's tie"],
    ["cranking", "generator cranking"],
    ["ramping", "ramping"],
    ["full", "available"],
    ["load", "critical load"],
    ["served", "load served"],
    ["tie", "open tie"],
    ["dark", "not on"],
    ["out", "out of service"],
  ];

  // Strings become text nodes, so a bus's name can never become markup.
  function element(tag, attributes = {}, ...children) {
    const made = ["svg", "path"].includes(tag)
      ? document.createElementNS("http://www.w3.org/2000/svg", tag)
      : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (name.startsWith("on")) made.addEventListener(name.slice(2), value);
      else made.setAttribute(name, value);
    }
    made.append(...children);
    return made;
  }

  function dress(button, icon, label, key) {
    button.setAttribute("aria-label", label);
    button.title = `${label} (${key})`;
    const picture = element("path", { d: ICONS[icon] });
    button.replaceChildren(element("svg", { viewBox: "0 0 16 16", "aria-hidden": true }, picture));
    return button;
  }

  const button = (name, onclick, more) => element("button", { type: "button", class: `player-${name}`, onclick, ...more });
  const REPEATS = { "data-repeats": "" };

  // The slider's notches: every period up to the finish, then a few for the hours of ramping.
  function notches({ finish, end }) {
    const tail = Math.min(end - finish, Math.max(5, Math.round(finish / 4)));
    return Array.from({ length: finish + tail + 1 }, (_, notch) =>
      notch <= finish ? notch : finish + Math.round(((notch - finish) * (end - finish)) / tail),
    );
  }

  function controls(clock) {
    const play = button("play", () => clock.toggle());
    const slider = element("input", { type: "range", class: "player-slider", "aria-label": "Time" });
    slider.oninput = () => clock.seek(notches(clock.timeline)[slider.value]);
    const options = player.SPEEDS.map((speed) => element("option", { value: speed }, `${speed}×`));
    const speed = element("select", { class: "player-speed", "aria-label": "Speed" }, ...options);
    speed.onchange = () => clock.setSpeed(Number(speed.value));
    const time = element("span", { class: "player-time" });
    const caption = element("span", { class: "player-caption" });

    const shown = {};
    clock.follow(({ period, frame, playing, timeline }) => {
      if (clock.speed !== shown.speed) speed.value = clock.speed;
      if (playing !== shown.playing) {
        dress(play, playing ? "pause" : "play", playing ? "Pause" : "Play", "space");
        // A screen reader cannot keep up with a running clock.
        caption.setAttribute("aria-live", playing ? "off" : "polite");
      }
      if (frame !== shown.frame) {
        const periods = notches(timeline);
        slider.max = periods.length - 1;
        slider.value = periods.findLastIndex((notch) => notch <= period);
        slider.setAttribute("aria-valuetext", frame.clock);
        time.textContent = frame.clock;
        caption.textContent = caption.title = frame.caption;
      }
      Object.assign(shown, { frame, playing, speed: clock.speed });
    });
    return element(
      "div",
      { class: "player-controls", role: "group", "aria-label": "Playback" },
      dress(button("back", () => clock.step(-1), REPEATS), "back", "Step back", "←"),
      play,
      dress(button("forward", () => clock.step(1), REPEATS), "forward", "Step forward", "→"),
      ...[slider, speed, player.voltageSwitch(clock), time, caption],
    );
  }

  // Each of the timeline's meters as a figure and a bar. `show` sets them to a frame.
  function meters({ meters }) {
    const written = (value) => value.toLocaleString("en");
    const parts = meters.map(({ key, words, total }) => {
      const [count, level] = [element("b"), element("div")];
      const label = element("span", {}, count, ` of ${written(total)} `, element("span", {}, words));
      return { key, total, count, level, body: element("div", { "data-key": key }, label, element("div", { class: "player-track" }, level)) };
    });
    let shown = null;
    const show = (frame) => {
      if (frame === shown) return;
      shown = frame;
      for (const { key, total, count, level } of parts) {
        count.textContent = written(frame[key]);
        level.style.width = `${Math.min(100, (100 * frame[key]) / total)}%`;
      }
    };
    return { show, body: element("div", { class: "player-meters" }, ...parts.map(({ body }) => body)) };
  }

  function legend({ fullLoad, units, outages }) {
    const has = { served: Boolean(fullLoad), neighbour: units.kind.includes("TIE"), out: outages.since.length > 0 };
    const entries = LEGEND.filter(([mark]) => has[mark] ?? true).map(([mark, words]) =>
      element("li", {}, element("i", { class: `player-mark-${mark}` }), words),
    );
    return element("ul", { class: "player-legend", "aria-label": "Legend" }, ...entries);
  }

  // Fills the container with meters, grid, legend and controls. Keys work while the focus is inside it.
  function mount(container, timeline) {
    const canvas = element("canvas", { class: "player-grid", role: "img", "aria-label": "The grid, lit as far as the clock has run" });
    const clock = new player.Clock(timeline);
    container.classList.add("player");
    const readings = meters(timeline);
    container.replaceChildren(readings.body, canvas, legend(timeline), controls(clock));
    const grid = new player.Grid(canvas, timeline);
    clock.follow(({ time }) => grid.draw(time));
    clock.follow(({ frame }) => readings.show(frame));
    container.addEventListener("keydown", (event) => clock.handleKey(event));
    return { clock, grid };
  }

  Object.assign(player, { element, controls, meters, legend, mount });
})((window.ppsrPlayer ??= {}));
