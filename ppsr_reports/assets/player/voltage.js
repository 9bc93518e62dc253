// Colours the buses by their voltage, in the periods for which the timeline has an AC state.
(() => {
  let isOn = false;

  ppsrPlayer.traceVoltages = (painter, { timeline: { voltages }, time, size, theme, inView }) => {
    const state = isOn && voltages?.periods[Math.floor(time)];
    if (!state) return;
    const shades = voltages.colours.map((fill) => painter.layer({ fill, stroke: theme.ink, width: 0.5 }));
    for (let bus = 0; bus < state.length; bus++) {
      if (inView[bus]) shades[state[bus]]?.mark("disc", bus, Math.max(2.5, size * 1.6));
    }
  };

  function scale({ band: [lowest, highest], colours }) {
    const shades = colours.map((colour) => ppsrPlayer.element("i", { style: `background:${colour}` }));
    return [shades[0], `${lowest}`, ...shades.slice(1, -1), `${highest}`, shades.at(-1), "pu"];
  }

  // The switch, which shows the scale of colours while it is on.
  ppsrPlayer.voltageSwitch = (clock) => {
    const named = { type: "button", class: "player-voltage", "aria-label": "Colour buses by voltage" };
    const button = ppsrPlayer.element("button", { ...named, title: named["aria-label"] });
    button.onclick = () => {
      isOn = !isOn;
      clock.engaged ? clock.announce() : clock.seek(clock.finish);
    };
    let shown = {};
    clock.follow(({ timeline: { voltages } }) => {
      if (shown.voltages === voltages && shown.isOn === isOn) return;
      shown = { voltages, isOn };
      button.hidden = !voltages;
      button.setAttribute("aria-pressed", isOn);
      button.replaceChildren(...(isOn && voltages ? scale(voltages) : ["Voltage"]));
    });
    return button;
  };
})();
