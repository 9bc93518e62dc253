// A class's link opens its exercise alone, since the other views would give away the answer.
(() => {
  const code = new URLSearchParams(location.search).get("exercise");

  // The server also asks for this at any other address, for as long as the attempt lasts.
  function showAlone(isInClass) {
    const isAlone = isInClass || code !== null;
    document.body.toggleAttribute("data-alone", isAlone);
    if (isAlone && ppsr.view() && ppsr.view() !== "train") ppsr.show("train");
  }

  async function join() {
    const problems = await ppsr.command("train_join", { code });
    if (problems.length) ppsr.toast(problems.map(({ text }) => text).join(" "));
  }

  showAlone(false);
  ppsr.hearers.set("in-class-changed", showAlone);
  if (code !== null) document.addEventListener("ppsr:view", join, { once: true });
})();
