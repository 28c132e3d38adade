// Playback, with a cursor that the view follows, and a button that pauses it.

// Returns a function that plays from one time to another.
function player(data, samples, timeline, view) {
  const button = byId("play");
  if ((button.disabled = !samples.length)) return () => {};
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: data.rate });
  buffer.copyToChannel(samples, 0);
  let context, playing, now, pausedAt;

  const stop = () => {
    playing?.stop();
    playing = null;
    button.textContent = "▶ Play";
  };
  const play = (start, end) => {
    context ??= new AudioContext(); // browsers allow one only after a click
    stop();
    const source = (playing = new AudioBufferSourceNode(context, { buffer }));
    const began = context.currentTime;
    source.connect(context.destination);
    source.start(0, Math.max(start - data.start, 0), end - start);
    [button.textContent, pausedAt] = ["❚❚ Pause", null];
    const follow = () => {
      if (source !== playing) return;
      now = start + context.currentTime - began;
      timeline.moveCursor(now < end ? now : null);
      if (now >= end) return stop();
      view.reveal(now);
      requestAnimationFrame(follow);
    };
    follow();
  };
  const pause = () => {
    stop();
    pausedAt = now;
  };
  button.addEventListener("click", () => (playing ? pause() : play(pausedAt ?? data.start, data.start + data.seconds)));
  addEventListener("keydown", (event) => event.key === "Escape" && playing && pause());
  return play;
}
