// Which stretch of the timeline is in sight: zoom, and a position slider that stays on screen.

const USUAL_PIXELS_A_SECOND = 260;
const MOST_PIXELS = 60000;

class View {
  constructor(timeline) {
    this.timeline = timeline;
    this.root = timeline.root;
    const slider = byId("position");
    slider.addEventListener("input", () => (this.root.scrollLeft = slider.value * this.hidden()));
    this.root.addEventListener("scroll", () => (slider.value = this.root.scrollLeft / (this.hidden() || 1)));
    byId("zoom-in").addEventListener("click", () => this.zoom(2));
    byId("zoom-out").addEventListener("click", () => this.zoom(0.5));
    addEventListener("resize", () => this.tidy());
    this.setWidth(timeline.data.seconds * USUAL_PIXELS_A_SECOND);
  }

  hidden() {
    return this.root.scrollWidth - this.root.clientWidth;
  }

  setWidth(pixels) {
    this.root.firstElementChild.style.minWidth = `${Math.min(pixels, MOST_PIXELS)}px`;
  }

  // The middle of the view stays where it is.
  zoom(factor) {
    const { scrollLeft, scrollWidth, clientWidth } = this.root;
    this.setWidth(scrollWidth * factor);
    this.root.scrollLeft = ((scrollLeft + clientWidth / 2) / scrollWidth) * this.root.scrollWidth - clientWidth / 2;
    this.tidy();
  }

  // A label that does not fit is hidden, lest part of it be read as another. Its tooltip has it.
  tidy() {
    const spans = [...this.root.querySelectorAll(".span")];
    const tight = spans.map((span) => span.firstElementChild?.offsetWidth > span.offsetWidth);
    spans.forEach((span, index) => span.classList.toggle("tight", tight[index]));
    byId("position").disabled = byId("zoom-out").disabled = this.hidden() < 1;
  }

  // Scrolls only if that time is out of sight.
  reveal(seconds) {
    const gutter = this.root.querySelector(".gutter").offsetWidth;
    const across = this.timeline.at(seconds) * (this.root.scrollWidth - gutter);
    const { scrollLeft, clientWidth } = this.root;
    if (across < scrollLeft || across > scrollLeft + clientWidth - gutter) this.root.scrollLeft = across - clientWidth / 10;
  }
}
