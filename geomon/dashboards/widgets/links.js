// Follow a link between pages without loading the application again: Streamlit redraws on "popstate".
if (!window.geomonLinks) {
  window.geomonLinks = true;
  document.addEventListener("click", (event) => {
    // On a phone the menu covers the page that was chosen from it.
    if (innerWidth < 768 && event.target.closest("[data-testid=stSidebar] a")) {
      document.querySelector("[data-testid=stSidebarCollapseButton] button")?.click();
    }
    const link = event.target.closest("a.gm-link");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    // A page still being drawn could put its own address back, so from there the link is followed as any other.
    if (!document.querySelector("[data-test-script-state=notRunning]")) return;
    event.preventDefault();
    history.pushState({}, "", link.href);
    dispatchEvent(new PopStateEvent("popstate"));
    document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
  });
}
