// A class's link opens its exercise alone, since the other views would give away the answer.
(() => {
  const code = new URLSearchParams(location.search).get("exercise");

  // The server also asks for this at any other address, for as long as the attempt lasts.
  function showAlone(isInClass) {
    const isAlone = isInClass || code !== null;
    document.body.toggleAttribute("data-alone", isAlone);
    if (isAlone && ppsr.view() && ppsr.view() !== "train") ppsr.show("train");
  }

  // It joins at once, so that the exercise is the first thing drawn. A refusal waits for the page.
  async function join() {
    const shown = new Promise((done) => document.addEventListener("ppsr:view", done, { once: true }));
    const [problems] = await Promise.all([ppsr.command("train_join", { code }), shown]);
    if (problems.length) ppsr.toast(problems.map(({ text }) => text).join(" "));
  }

  showAlone(false);
  ppsr.hearers.set("in-class-changed", showAlone);
  if (code !== null) join();
})();
