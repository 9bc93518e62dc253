// The Plan view's playback bar: fetches the plan's timeline, and has grid and charts follow one clock.
(() => {
  const NOTHING = { finish: 0, end: 0, frames: [{ clock: "0 min", caption: "" }], eventFrames: [] };
  const CHARTS = ["gantt", "curves"];
  // An event comes just after the steps of its minute.
  const JUST_AFTER = 1e-4;
  const CLOSE = "End playback";

  // `wanted` is what the server last reported; `held` is the version of the plan on the clock.
  let [wanted, held, fetching] = [{}, null, false];
  // `heldCase` is the case of that plan, and `replannedCase` the one to which an event has just been sent.
  let clock, bar, heldCase, replannedCase;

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
    const replan = ppsr.element("button", { type: "button", class: "button playback-replan", title: "Say what happened at this minute, and plan the rest again", "data-fails": "" }, "Replan…");
    controls.append(hint, replan, close);
    bar = ppsr.element("fieldset", {}, controls);
    document.getElementById("playback").replaceChildren(bar);

    const followers = [new ppsr.PlaybackOverlay(ppsr.grid("network")), new ppsr.PlaybackSteps(), ...CHARTS.map((id) => new ppsr.PlaybackCursor(id))];
    clock.follow(({ engaged }) => {
      if (engaged) fetchTimeline();
      // While a search improves the plan, the last timeline stays until the next is there.
      const showing = engaged && heldCase === wanted.case;
      bar.classList.toggle("engaged", showing);
      for (const follower of followers) showing ? follower.show(clock) : follower.hide();
      ppsr.event.follow(clock);
      ppsr.voltage.follow(wanted.plan);
      ppsr.voltage.show();
    });
  }

  function stop() {
    if (document.activeElement.matches(".playback-close")) bar.querySelector(".player-play").focus();
    clock.reset();
  }

  const resumes = () => wanted.event && ![undefined, wanted.case].includes(replannedCase);

  async function fetchTimeline() {
    if (fetching || wanted.plan === null || held === wanted.plan) return;
    const asked = wanted;
    fetching = true;
    const timeline = await fetch("_timeline", { cache: "no-store" })
      .then((reply) => reply.json())
      .catch(() => null);
    fetching = false;
    if (asked.case !== wanted.case || wanted.plan === null) return fetchTimeline();
    if (!timeline) return stop();
    [held, heldCase] = [asked.plan, asked.case];
    clock.load(timeline);
    if (resumes()) {
      replannedCase = undefined;
      clock.seek(timeline.now + JUST_AFTER);
    }
    describe();
    if (!wanted.solving) fetchTimeline();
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

  document.addEventListener("submit", async ({ target }) => {
    if (target.id !== "replan") return;
    replannedCase = wanted.case;
    if ((await ppsr.commandsSent())?.length) replannedCase = undefined;
  });

  ppsr.playback = { status: () => wanted };
  ppsr.hearers.set("playback-changed", (news) => {
    const edited = news.case !== wanted.case;
    wanted = news;
    if (!clock) build();
    if (edited || news.plan === null) clock.reset();
    describe();
    // A search may find several plans a second. Their timelines would only slow it down.
    if (!news.solving || held === null || resumes()) fetchTimeline();
    clock.announce();
  });
})();
