// A finger on a chart scrolls the page, until one of that chart's buttons has been pressed. A tap still clicks.
if (!window.geomonTouch) {
  window.geomonTouch = new WeakSet();
  document.addEventListener(
    "touchstart",
    (event) => {
      const chart = event.target.closest(".js-plotly-plot");
      if (event.target.closest(".modebar")) window.geomonTouch.add(chart);
      else if (event.target.closest(".draglayer") && !window.geomonTouch.has(chart)) event.stopPropagation();
    },
    { capture: true },
  );
}
