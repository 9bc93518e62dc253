// Colours the buses by their voltage, in the periods for which the timeline has an AC state.
((player) => {
  const TURN = 2 * Math.PI;
  let isOn = false;

  // The first and last colours are for voltages outside the band.
  function shadeOf(pu, { band: [lowest, highest], colours }) {
    const inside = colours.length - 2;
    if (pu < lowest - 1e-3) return 0;
    if (pu > highest + 1e-3) return inside + 1;
    const share = Math.max(0, (pu - lowest) / (highest - lowest));
    return 1 + Math.min(inside - 1, Math.floor(share * inside));
  }

  player.paintVoltages = (context, { timeline: { voltages }, time, x, y, size, theme, inView }) => {
    const state = isOn && voltages?.periods[Math.floor(time)];
    if (!state) return;
    const [radius, paths] = [Math.max(2.5, size * 1.6), voltages.colours.map(() => new Path2D())];
    state.bus.forEach((bus, place) => {
      if (!inView[bus]) return;
      const path = paths[shadeOf(state.pu[place] / 1000, voltages)];
      path.moveTo(x[bus] + radius, y[bus]);
      path.arc(x[bus], y[bus], radius, 0, TURN);
    });
    Object.assign(context, { globalAlpha: 1, strokeStyle: theme.ink, lineWidth: 0.5 });
    paths.forEach((path, shade) => {
      context.fillStyle = voltages.colours[shade];
      context.fill(path);
      context.stroke(path);
    });
  };

  function scale({ band: [lowest, highest], colours }) {
    const shades = colours.map((colour) => {
      const shade = player.element("i");
      shade.style.background = colour;
      return shade;
    });
    return [shades[0], `${lowest}`, ...shades.slice(1, -1), `${highest}`, shades.at(-1), "pu"];
  }

  // The switch, which shows the scale of colours while it is on.
  player.voltageSwitch = (clock) => {
    const named = { type: "button", class: "player-voltage", "aria-label": "Colour buses by voltage" };
    const button = player.element("button", { ...named, title: named["aria-label"] });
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
  // biome-ignore lint/suspicious/noAssignInExpressions: the player's scripts load in any order.
})((window.ppsrPlayer ??= {}));
