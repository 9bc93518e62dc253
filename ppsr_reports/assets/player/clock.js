// The one clock that every drawing of a playback follows. Time is in periods, and may be fractional.
(function (player) {
  "use strict";

  const SPEEDS = [0.5, 1, 2, 4, 8];
  const SECONDS_PER_PERIOD = 1.5;
  // A plan of many hours runs faster, so that it reaches its finish in this long.
  const MOST_SECONDS = 90;
  // After the last start only ramping is left, which can last hours: it passes in this long.
  const TAIL_SECONDS = 8;
  // A tab that was hidden resumes where it was, not at the end.
  const LONGEST_FRAME_SECONDS = 0.5;

  class Clock {
    constructor(timeline) {
      // `engaged` is false until the clock is first played or moved.
      Object.assign(this, { timeline, time: 0, speed: 1, playing: false, engaged: false });
      this.listeners = new Set();
    }

    load(timeline) {
      Object.assign(this, { timeline, time: Math.min(this.time, timeline.end) });
      this.announce();
    }

    reset() {
      cancelAnimationFrame(this.request);
      Object.assign(this, { time: 0, playing: false, engaged: false });
      this.announce();
    }

    get finish() {
      return this.timeline.finish;
    }

    get end() {
      return this.timeline.end;
    }

    get period() {
      return Math.floor(this.time);
    }

    // The words and figures of this moment. An event changes them just after its own time.
    get frame() {
      const isFelt = ({ time }) => time >= this.period && time < this.time;
      return this.timeline.eventFrames.findLast(isFelt) ?? this.timeline.frames[this.period];
    }

    // Calls the listener now and on every change.
    follow(listener) {
      this.listeners.add(listener);
      listener(this);
    }

    play() {
      if (this.playing) return;
      if (this.time >= this.end) this.time = 0;
      this.playing = this.engaged = true;
      let last = null;
      const tick = (now) => {
        this.advance(Math.min((now - (last ?? now)) / 1000, LONGEST_FRAME_SECONDS));
        last = now;
        if (this.playing) this.request = requestAnimationFrame(tick);
      };
      this.request = requestAnimationFrame(tick);
      this.announce();
    }

    // Rests on a whole period, so that the drawing shows just what the caption says.
    pause() {
      if (this.playing) this.seek(this.period);
    }

    toggle() {
      if (this.playing) this.pause();
      else this.play();
    }

    step(periods) {
      this.seek(this.period + periods);
    }

    seek(time) {
      cancelAnimationFrame(this.request);
      Object.assign(this, { playing: false, engaged: true });
      this.time = Math.max(0, Math.min(this.end, time));
      this.announce();
    }

    setSpeed(speed) {
      this.speed = speed;
      this.announce();
    }

    changeSpeed(notches) {
      this.setSpeed(SPEEDS[SPEEDS.indexOf(this.speed) + notches] ?? this.speed);
    }

    // Acts on a key press, unless the focused element has its own use for that key.
    handleKey(event) {
      const action = {
        " ": () => this.toggle(),
        k: () => this.toggle(),
        ArrowRight: () => this.step(1),
        ArrowLeft: () => this.step(-1),
        ".": () => this.step(1),
        ",": () => this.step(-1),
        Home: () => this.seek(0),
        End: () => this.seek(Infinity),
        "+": () => this.changeSpeed(1),
        "=": () => this.changeSpeed(1),
        "-": () => this.changeSpeed(-1),
      }[event.key];
      if (!action || player.keyIsTaken(event)) return;
      event.preventDefault();
      action();
    }

    advance(seconds) {
      const usual = Math.max(1 / SECONDS_PER_PERIOD, this.finish / MOST_SECONDS);
      const inTail = this.time >= this.finish + 1;
      const rate = inTail ? Math.max(usual, (this.end - this.finish) / TAIL_SECONDS) : usual;
      this.time = Math.min(this.end, this.time + seconds * rate * this.speed);
      this.playing = this.time < this.end;
      this.announce();
    }

    announce() {
      this.listeners.forEach((listener) => listener(this));
    }
  }

  player.keyIsTaken = function (event) {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return true;
    const within = (selector) => Boolean(event.target.closest?.(selector));
    if (event.key === " " && within("button:not([role=tab][aria-selected=true]), summary, [role=button]")) return true;
    if (/^(Arrow|Home|End)/.test(event.key) && within("[role=tablist]")) return true;
    return within(
      "input:not(.player-slider), textarea, select, [contenteditable], [role=grid], " +
        "[role=treegrid], [role=menu], [role=listbox], [role=dialog]",
    );
  };

  // "dark", "cranking", "ramping" or "full", for the unit in that row of the timeline.
  player.phase = function (units, row, time) {
    if (time < units.start[row]) return "dark";
    if (time < units.ramp[row]) return "cranking";
    return time < units.full[row] ? "ramping" : "full";
  };

  // The timeline with the tables that hold at that time. An event comes just after its own.
  player.stageAt = (timeline, time) => {
    const stage = timeline.stages.find(({ until }) => time <= (until ?? Infinity));
    return stage ? { ...timeline, ...stage, buses: { ...timeline.buses, ...stage.buses } } : timeline;
  };

  // For each island, the row of the one that names its system.
  player.systems = ({ islands, fullLoad }, time) => {
    const systems = [...islands.keys()];
    fullLoad?.joins.period.forEach((period, row) => {
      if (period <= time) systems[fullLoad.joins.island[row]] = fullLoad.joins.system[row];
    });
    return systems;
  };

  // For each bus, the MW of its ordinary load that is served.
  player.served = ({ load, pickups }, time) => {
    const served = new Float64Array(load.length);
    for (let row = 0; pickups.period[row] <= time; row++) served[pickups.bus[row]] = pickups.served[row];
    return served;
  };

  Object.assign(player, { Clock, SPEEDS });
})((window.ppsrPlayer ??= {}));
