// Turns the links of kit.tabs into tabs. Without this script, and on paper, every panel shows.
{
  const list = document.querySelector("nav.tabs");
  const tabs = [...list.children];
  const panelOf = (tab) => document.getElementById(tab.hash.slice(1));

  const select = (chosen) => {
    for (const tab of tabs) {
      tab.setAttribute("aria-selected", tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      panelOf(tab).classList.toggle("closed", tab !== chosen);
    }
    dispatchEvent(new Event("resize")); // a chart has no width while its tab is closed
  };

  // The address may name a tab, or anything inside one.
  const followAddress = () => {
    const target = document.getElementById(location.hash.slice(1));
    const tab = tabs.find((each) => panelOf(each).contains(target));
    if (tab || !location.hash) select(tab ?? tabs[0]);
    if (!tab) return;
    target.closest("details")?.setAttribute("open", "");
    target.scrollIntoView();
  };

  list.setAttribute("role", "tablist");
  tabs.forEach((tab, at) => {
    const panel = panelOf(tab);
    tab.id = `tab-${panel.id}`;
    tab.setAttribute("role", "tab");
    tab.setAttribute("aria-controls", panel.id);
    panel.setAttribute("role", "tabpanel");
    panel.setAttribute("aria-labelledby", tab.id);
    tab.addEventListener("click", () => select(tab));
    tab.addEventListener("keydown", (event) => {
      const step = { ArrowRight: at + 1, ArrowLeft: at - 1, Home: 0, End: -1, " ": at }[event.key];
      if (step === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      const next = tabs.at(step % tabs.length);
      select(next);
      history.replaceState(null, "", next.hash);
      next.focus();
    });
  });
  addEventListener("hashchange", followAddress);
  select(tabs[0]);
  followAddress();
}
