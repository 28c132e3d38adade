// Tracks that share one time axis, one cursor and one tooltip.

class Timeline {
  constructor(data) {
    this.data = data;
    this.root = byId("timeline");
  }

  // How far along the axis a time is, from 0 to 1.
  at(seconds) {
    return (seconds - this.data.start) / this.data.seconds;
  }

  // A fraction leads into the frame. Times leap where the recording was cut at a pause.
  atFrame(frame) {
    const { times, frame_seconds } = this.data;
    const whole = clamp(Math.floor(frame), 0, times.length - 1);
    return this.at(times[whole] + (frame - whole) * frame_seconds);
  }

  // The frame under a time, or null in the margins and gaps that no frame covers.
  frameOf(seconds) {
    const { times, frame_seconds } = this.data;
    const frame = times.findLastIndex((time) => time <= seconds);
    return frame >= 0 && seconds - times[frame] <= 1.001 * frame_seconds ? frame : null;
  }

  nameOf(frame) {
    return `frame ${frame}, ${fixed(this.data.times[frame], 2)} s`;
  }

  between(start, end) {
    return `left:${percent(this.at(start))};width:${percent(this.at(end) - this.at(start))};`;
  }

  moveCursor(seconds) {
    this.root.style.setProperty("--cursor", seconds === null ? "-9px" : percent(this.at(seconds)));
  }

  // Each label is its text, its share of the way down, and optionally its class.
  track(parent, height, labels) {
    const names = labels.map(([text, down, kind = ""]) => html("span", { class: kind, style: `top:${percent(down)}` }, text));
    const plot = html("div", { class: "plot" });
    parent.append(html("div", { class: "track", style: `height:${height}px` }, html("div", { class: "gutter" }, ...names), plot));
    return plot;
  }

  axis(parent) {
    const { start, seconds } = this.data;
    const plot = this.track(parent, 16, [["seconds", 0.5]]);
    const step = [0.1, 0.2, 0.5].find((each) => seconds / each <= 8) ?? 1;
    plot.classList.add("axis");
    for (let tick = Math.ceil(start / step); this.at(tick * step) < 0.96; tick++) {
      plot.append(html("span", { style: `left:${percent(this.at(tick * step))}` }, fixed(tick * step, 1)));
    }
  }

  // The time and frame under a pointer, and its share of the way down the plot.
  locate(plot, event) {
    const box = plot.getBoundingClientRect();
    const seconds = this.data.start + ((event.clientX - box.left) / box.width) * this.data.seconds;
    return { seconds, frame: this.frameOf(seconds), down: clamp((event.clientY - box.top) / box.height, 0, 0.9999) };
  }

  // `describe` is given the pointer's place, and returns lines of text or nothing.
  onHover(plot, describe, needsFrame = true) {
    const tip = byId("tip");
    const show = (event) => {
      const place = this.locate(plot, event);
      const lines = place.frame === null && needsFrame ? null : describe(place);
      this.moveCursor(place.seconds);
      tip.hidden = !lines;
      if (!lines) return;
      tip.textContent = isolated(lines.join("\n"));
      tip.style.left = "0";
      tip.style.left = `${clamp(event.clientX + 14, 0, innerWidth - tip.offsetWidth - 18)}px`;
      tip.style.top = `${Math.max(event.clientY - tip.offsetHeight - 10, 0)}px`;
    };
    plot.addEventListener("pointermove", show);
    plot.addEventListener("pointerdown", show);
    plot.addEventListener("pointerleave", (event) => {
      // A finger leaves as soon as it lifts, which is when its owner starts to read.
      if (event.pointerType === "touch") return;
      tip.hidden = true;
      this.moveCursor(null);
    });
  }

  // One pixel a cell, with row 0 at the bottom. `colourOf(frame, row)` gives red, green and blue.
  heatMap(rows, colourOf) {
    const { times, frame_seconds } = this.data;
    const style = this.between(times[0], times.at(-1) + frame_seconds);
    const columns = times.map((time) => Math.round((time - times[0]) / frame_seconds));
    const width = columns.at(-1) + 1;
    const canvas = html("canvas", { width, height: rows, style });
    const image = new ImageData(width, rows);
    for (let frame = 0; frame < times.length; frame++) {
      for (let row = 0; row < rows; row++) {
        image.data.set([...colourOf(frame, row), 255], 4 * ((rows - 1 - row) * width + columns[frame]));
      }
    }
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  }
}

// A drawing that is stretched over its plot. Coordinates run from 0 to 1, across and down.
const overlay = (...shapes) => svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" }, ...shapes);
const line = (points, stroke, width) =>
  svg("polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": width, "stroke-linejoin": "round" });
const area = (points, fill) => svg("polygon", { points: points.join(" "), fill });
