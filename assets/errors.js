// Says on the page that a script has failed, since what the page shows may then be out of date.
addEventListener("error", ({ error }) => {
  const banner = document.getElementById("page-error");
  // The browser also sends harmless warnings this way, and those carry no error.
  if (!error || !banner) return;
  const words = `This page met an error, and may be out of date. Reload it to go on. (${error})`;
  // A screen reader reads the banner out whenever it is written.
  if (banner.textContent !== words) banner.textContent = words;
  banner.hidden = false;
});
