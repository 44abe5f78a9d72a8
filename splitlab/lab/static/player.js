// Play and step through the iterations. A cursor of null shows the whole run.

class Player {
  constructor(moved) {
    this.moved = moved;
    this.cursor = null;
    this.last = 0;
    this.play = button("Play", () => (this.timer ? this.stop() : this.start()));
    this.track = make("input", "", { type: "range", min: 0, "aria-label": "Iteration" });
    this.track.addEventListener("input", () => this.step(this.track.valueAsNumber));
    this.count = make("span", "sl-count");
    const back = button("‹", () => this.step(this.position - 1), { "aria-label": "Step back" });
    const forward = button("›", () => this.step(this.cursor === null ? 0 : this.cursor + 1), {
      "aria-label": "Step forward",
    });
    this.node = make("div", "sl-player", {}, this.play, back, forward, this.track, this.count);
  }

  get position() {
    return Math.min(this.cursor ?? this.last, this.last);
  }

  setLast(last) {
    this.last = this.track.max = last;
    this.show();
  }

  show() {
    this.track.value = this.position;
    setText(this.count, `n = ${this.position}`);
  }

  seek(n) {
    this.cursor = n >= this.last ? null : Math.max(n, 0);
    this.show();
    this.moved(this.cursor);
  }

  step(n) {
    this.stop();
    this.seek(n);
  }

  start() {
    setText(this.play, "Pause");
    this.seek(this.cursor ?? 0);
    // Slowly through the first steps, and then ever faster.
    const tick = () => {
      if (this.cursor === null) return this.stop();
      this.timer = setTimeout(() => {
        this.seek(this.position + Math.ceil((this.position + 1) / 40));
        tick();
      }, Math.max(50, 400 - 25 * this.cursor));
    };
    tick();
  }

  stop() {
    clearTimeout(this.timer);
    this.timer = null;
    setText(this.play, "Play");
  }
}
