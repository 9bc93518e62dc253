// The Plan view's playback bar: fetches the plan's timeline, and has grid and charts follow one clock.
(() => {
  const NOTHING = { finish: 0, end: 0, frames: [{ clock: "0 min", caption: "" }] };
  const CHARTS = ["gantt", "curves"];
  const CLOSE = "End playback";

  // `wanted` is what the server last reported; `held` is the version of the plan on the clock.
  let [wanted, held, fetching] = [{}, null, false];
  let clock, bar;

  function build() {
    clock = ppsr.playback.clock = new ppsrPlayer.Clock(NOTHING);
    const hint = ppsr.element("span", { class: "playback-hint" });
    const close = ppsr.element(
      "button",
      { type: "button", class: "button playback-close", title: `${CLOSE} (Esc)`, "aria-label": CLOSE, onclick: stop },
      ppsr.element("span", { class: "icon icon-close" }),
      ppsr.element("span", {}, CLOSE),
    );
    const controls = ppsrPlayer.controls(clock);
    controls.append(hint, close);
    bar = ppsr.element("fieldset", {}, controls);
    document.getElementById("playback").replaceChildren(bar);

    const followers = [new ppsr.PlaybackOverlay(ppsr.grid("network")), new ppsr.PlaybackSteps(), ...CHARTS.map((id) => new ppsr.PlaybackCursor(id))];
    clock.follow(({ engaged }) => {
      if (engaged) fetchTimeline();
      const showing = engaged && held === wanted.plan;
      bar.classList.toggle("engaged", showing);
      for (const follower of followers) showing ? follower.show(clock) : follower.hide();
      ppsr.voltage.follow(wanted.plan);
      ppsr.voltage.show();
    });
  }

  function stop() {
    if (document.activeElement.matches(".playback-close")) bar.querySelector(".player-play").focus();
    clock.reset();
  }

  async function fetchTimeline() {
    if (fetching || wanted.plan === null || held === wanted.plan) return;
    const version = wanted.plan;
    fetching = true;
    const timeline = await fetch("_timeline", { cache: "no-store" })
      .then((reply) => reply.json())
      .catch(() => null);
    fetching = false;
    if (version !== wanted.plan) return fetchTimeline();
    if (!timeline) return stop();
    held = version;
    clock.load(timeline);
    describe();
  }

  function describe() {
    bar.disabled = wanted.plan === null || held === null;
    const waiting = wanted.solving ? "Playback waits for a plan." : "There is no plan to play.";
    bar.querySelector(".playback-hint").textContent =
      wanted.plan === null ? waiting : "Press play to watch the restart.";
  }

  document.addEventListener("keydown", (event) => {
    if (ppsr.view() !== "plan" || !bar || bar.disabled) return;
    if (event.key === "Escape" && !ppsrPlayer.keyIsTaken(event)) stop();
    else clock.handleKey(event);
  });
  document.addEventListener("ppsr:view", () => clock?.pause());

  ppsr.playback = {};
  ppsr.hearers.set("playback-changed", (news) => {
    const edited = news.case !== wanted.case;
    wanted = news;
    if (!clock) build();
    if (edited || news.plan === null) clock.reset();
    describe();
    // A search may find several plans a second. Their timelines would only slow it down.
    if (!news.solving || held === null) fetchTimeline();
    clock.announce();
  });
})();
