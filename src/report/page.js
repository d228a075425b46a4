// Reads a plot's values under the pointer, and steps through a cycle. The page is whole without it.
(() => {
  "use strict";
  const REACH = 24; // A point this many screen pixels away is still read.
  const FRAME = 60; // Milliseconds between instants.

  const digits = (value, count) => String(Number(value.toPrecision(count)));
  const straight = (axis, value) => (axis.log ? Math.log(value) : value);

  function toPixel(axis, value) {
    const [low, high] = axis.values.map((end) => straight(axis, end));
    const [from, to] = axis.pixels;
    return from + ((to - from) * (straight(axis, value) - low)) / (high - low);
  }

  function toValue(axis, pixel) {
    const [low, high] = axis.values.map((end) => straight(axis, end));
    const [from, to] = axis.pixels;
    const value = low + ((high - low) * (pixel - from)) / (to - from);
    return axis.log ? Math.exp(value) : value;
  }

  function set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  function draw(parent, tag, attributes) {
    return parent.appendChild(set(document.createElementNS(parent.namespaceURI, tag), attributes));
  }

  const isBetween = (value, one, other) => (value - one) * (value - other) <= 0;

  // The nearest point within reach, or else the pointer's own place with the name of its shading.
  function reading(plot, pixels, reach) {
    let nearest = null;
    for (const { label, points } of plot.series) {
      for (const point of points) {
        const distance = Math.hypot(...plot.axes.map((axis, i) => toPixel(axis, point[i]) - pixels[i]));
        if (distance < (nearest?.distance ?? reach)) nearest = { label, point, distance, count: 5 };
      }
    }
    if (nearest || !plot.axes.every((axis, i) => isBetween(pixels[i], ...axis.pixels))) return nearest;
    const point = plot.axes.map((axis, i) => toValue(axis, pixels[i]));
    const covers = (corner, i, corners) =>
      i % 2 === 0 && point.every((value, axis) => isBetween(value, corner[axis], corners[i + 1][axis]));
    const shading = plot.shadings.findLast(({ points }) => points.some(covers));
    return { label: shading?.label ?? "at the pointer", point, count: 4 };
  }

  function makeReadable(figure) {
    const plot = JSON.parse(figure.dataset.plot);
    const svg = figure.querySelector("svg");
    const ring = draw(svg, "circle", { r: 0, fill: "none", stroke: "#000", "stroke-width": 5 });
    const box = figure.appendChild(set(document.createElement("div"), { class: "readout", role: "tooltip", hidden: "" }));
    const hide = () => {
      box.hidden = true;
      set(ring, { r: 0 });
    };
    const show = (event) => {
      const toScreen = svg.getScreenCTM();
      const place = new DOMPoint(event.clientX, event.clientY).matrixTransform(toScreen.inverse());
      const found = reading(plot, [place.x, place.y], REACH / toScreen.a);
      if (!found) return hide();
      const values = plot.axes.map((axis, i) => `${axis.title}: ${digits(found.point[i], found.count)}`);
      box.textContent = [found.label, ...values].filter(Boolean).join("\n");
      box.hidden = false;
      const [cx, cy] = plot.axes.map((axis, i) => toPixel(axis, found.point[i]));
      set(ring, { cx, cy, r: 20 });
      const frame = figure.getBoundingClientRect();
      box.style.left = `${Math.max(0, Math.min(event.clientX - frame.left + 14, frame.width - box.offsetWidth))}px`;
      box.style.top = `${event.clientY - frame.top + 18}px`;
    };
    svg.addEventListener("pointermove", show);
    svg.addEventListener("click", show);
    svg.addEventListener("mouseleave", hide);
  }

  // A figure of the cycle, which takes SI values.
  function canvas(figure) {
    const { axes } = JSON.parse(figure.dataset.plot);
    return {
      svg: figure.querySelector("svg"),
      height: axes[1].pixels,
      pixel: (i, value) => toPixel(axes[i], value / axes[i].unit),
      text: (i, value) => `${digits(value / axes[i].unit, 3)} ${axes[i].title.match(/\(([^(]*)\)$/)?.[1] ?? ""}`,
    };
  }

  function makeSteppable(section) {
    const { x, instants } = JSON.parse(section.dataset.cycle);
    const [bar, loop] = [...section.querySelectorAll("figure")].map(canvas);
    const slips = draw(bar.svg, "g", { class: "slips", fill: "#faa53c", opacity: 0.35 });
    const limit = draw(bar.svg, "path", { fill: "none", stroke: "#d55e00", "stroke-width": 7 });
    const shear = draw(bar.svg, "path", { class: "shear", fill: "none", stroke: "#0072b2", "stroke-width": 10 });
    const marker = draw(loop.svg, "circle", { class: "instant", r: 26, fill: "#d55e00" });
    const along = (values, sign) => "M" + x.map((place, i) => `${bar.pixel(0, place)},${bar.pixel(1, sign * values[i])}`).join("L");

    function show(index) {
      const now = instants[index];
      set(shear, { d: along(now.shear, 1) });
      set(limit, { d: now.limit ? along(now.limit, 1) + along(now.limit, -1) : "" });
      set(marker, { cx: loop.pixel(0, now.displacement), cy: loop.pixel(1, now.force) });
      slips.replaceChildren();
      const [bottom, top] = bar.height;
      for (const [from, to] of now.slipping) {
        const left = bar.pixel(0, Math.max(from, x[0]));
        draw(slips, "rect", { x: left, y: top, width: Math.max(0, bar.pixel(0, to) - left), height: bottom - top });
      }
      const parts = now.slipping.map(([from, to]) => `from ${bar.text(0, from)} to ${bar.text(0, to)}`);
      const state = parts.length === 0 ? "sticks everywhere" : `slips ${parts.length > 3 ? `in ${parts.length} parts` : parts.join(" and ")}`;
      return (
        `At ${now.degrees.toFixed(0)}\u00b0 the end is at ${loop.text(0, now.displacement)}, ` +
        `under a force of ${loop.text(1, now.force)}. The bar ${state}.`
      );
    }

    const peak = instants.reduce((best, now, i) => (now.displacement > instants[best].displacement ? i : best), 0);
    addControls(section, instants.length, peak, show);
  }

  // An interface's pictures: the preload's, and then those that follow the cycle.
  function makeFacesSteppable(section) {
    const { palettes, moments } = JSON.parse(section.dataset.faces);
    if (moments.length === 0) return;
    const pictures = [...section.querySelectorAll(".points")].slice(1);
    addControls(section.querySelector(".stepper"), moments.length, moments.length - 1, (index) => {
      const { colours, caption } = moments[index];
      pictures.forEach((picture, i) =>
        [...picture.children].forEach((shape, point) => set(shape, { color: palettes[i][colours[i][point]] })),
      );
      return caption;
    });
  }

  // `showInstant` draws one of so many instants, and returns its caption.
  function addControls(section, count, first, showInstant) {
    const [button, slider, output] = ["button", "input", "output"].map((tag) => section.querySelector(tag));
    const show = () => (output.textContent = showInstant(slider.valueAsNumber));
    let timer = null;
    function play(isOn) {
      clearInterval(timer);
      const advance = () => {
        slider.value = (slider.valueAsNumber + 1) % count;
        show();
      };
      timer = isOn ? setInterval(advance, FRAME) : null;
      button.textContent = isOn ? "Pause" : "Play";
    }
    button.addEventListener("click", () => play(timer === null));
    slider.addEventListener("input", () => {
      play(false);
      show();
    });
    slider.value = first;
    section.hidden = false;
    show();
  }

  // A notebook may show several reports, each with this script.
  for (const report of document.querySelectorAll(".microslip:not(.live)")) {
    report.classList.add("live");
    report.querySelectorAll(".cycle").forEach(makeSteppable);
    report.querySelectorAll(".faces").forEach(makeFacesSteppable);
    report.querySelectorAll("figure[data-plot]").forEach(makeReadable);
    window.addEventListener("beforeprint", () => report.querySelectorAll("details").forEach((fold) => (fold.open = true)));
  }
})();
