// A clip is kept in the page at a byte a sample, and becomes a WAV file when it is played.

const MU = 255;
const EXPANDED = Int16Array.from({ length: 256 }, (_, byte) => {
  const level = clamp((byte << 24) >> 24, -127, 127) / 127;
  return Math.round((29000 * Math.sign(level) * ((1 + MU) ** Math.abs(level) - 1)) / MU);
});

function wavOf(number, rate) {
  const samples = Int16Array.from(bytesOf(byId(`sound-${number}`).textContent), (byte) => EXPANDED[byte]);
  const [size, long, short] = [samples.byteLength, (...all) => new Uint32Array(all), (...all) => new Uint16Array(all)];
  const format = ["fmt ", long(16), short(1, 1), long(rate, 2 * rate), short(2, 16)];
  return new Blob(["RIFF", long(36 + size), "WAVE", ...format, "data", long(size), samples], { type: "audio/wav" });
}

function hear(number, rate) {
  const player = byId("player");
  if (player.dataset.clip !== String(number)) {
    URL.revokeObjectURL(player.src);
    player.src = URL.createObjectURL(wavOf(number, rate));
    player.dataset.clip = number;
  }
  player.currentTime = 0;
  player.play().catch(() => {}); // the next clip may interrupt it
}
