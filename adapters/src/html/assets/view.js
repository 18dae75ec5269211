// A drawing that pans by dragging and zooms by the wheel or its buttons.

class View {
  /** `moved` is called after every change of `x`, `y` or `scale`; a point is on screen at `x + scale × point`. */
  constructor(label, moved = () => {}) {
    Object.assign(this, { moved, x: 0, y: 0, scale: 1, width: 1, height: 1, start: () => this.fit() });
    this.world = svg("g", { class: "world" });
    this.element = svg("svg", { role: "img", "aria-label": label }, this.world);
    const zoomBy = (factor) => () => this.zoom(factor, this.frame.width / 2, this.frame.height / 2);
    this.buttons = [
      html("button", { title: "Zoom out", click: zoomBy(1 / 1.5) }, "−"),
      html("button", { title: "Zoom in", click: zoomBy(1.5) }, "+"),
      html("button", { title: "Show all", click: () => this.fit() }, "Fit"),
    ];
    this.listen();
  }

  get frame() {
    return this.element.getBoundingClientRect();
  }

  get fittingScale() {
    return Math.max(1e-6, Math.min((this.frame.width - 20) / this.width, (this.frame.height - 20) / this.height));
  }

  listen() {
    const { element } = this;
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 400), event.clientX - this.frame.left, event.clientY - this.frame.top);
    }, { passive: false });
    let grip = null;
    element.addEventListener("pointerdown", (event) => {
      grip = { x: event.clientX - this.x, y: event.clientY - this.y };
    });
    element.addEventListener("pointermove", (event) => {
      if (!grip || !event.buttons) return;
      const [x, y] = [event.clientX - grip.x, event.clientY - grip.y];
      if (!element.hasPointerCapture(event.pointerId) && Math.hypot(x - this.x, y - this.y) < 4) return;
      element.setPointerCapture(event.pointerId);
      grip.dragged = true;
      this.set(x, y, this.scale);
    });
    // The click that ends a drag picks nothing.
    element.addEventListener("click", (event) => {
      if (grip?.dragged) event.stopImmediatePropagation();
      grip = null;
    }, true);
    addEventListener("resize", () => this.start());
  }

  set(x, y, scale) {
    Object.assign(this, { x, y, scale });
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    this.moved(this);
  }

  zoom(factor, x, y) {
    const scale = Math.min(Math.max(this.scale * factor, Math.min(this.fittingScale, 1) / 2), 500);
    this.set(x - (x - this.x) * scale / this.scale, y - (y - this.y) * scale / this.scale, scale);
  }

  /** Puts a point in the middle, as far as that shows no more margin than needed. */
  centre(x, y, scale = this.scale) {
    const along = (at, size, room) =>
      size * scale <= room ? (room - size * scale) / 2 : Math.min(10, Math.max(room / 2 - at * scale, room - 10 - size * scale));
    this.set(along(x, this.width, this.frame.width), along(y, this.height, this.frame.height), scale);
  }

  fit() {
    this.centre(0, 0, this.fittingScale);
  }

  reveal(x, y) {
    const [left, top] = [this.x + x * this.scale, this.y + y * this.scale];
    if (left < 0 || top < 0 || left > this.frame.width || top > this.frame.height) this.centre(x, y);
  }
}
