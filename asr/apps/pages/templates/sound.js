// The waveform, the spectrogram and playback.

const WAVEFORM_COLUMNS = 1200;
const SPECTROGRAM_DECIBELS = 60;

// Returns a function that plays from one time to another.
function drawSound(data, timeline) {
  const samples = Float32Array.from(new Int16Array(bytesOf(data.pcm).buffer), (value) => value / 32768);
  if (!samples.length) return () => {};
  drawWaveform(samples, timeline);
  if (data.times.length) drawSpectrogram(data, timeline);
  timeline.axis(byId("sound"));
  return player(samples, data, timeline);
}

function drawWaveform(samples, timeline) {
  const size = Math.ceil(samples.length / WAVEFORM_COLUMNS);
  const scale = 0.48 / Math.max(largest(samples.map(Math.abs)), 1e-4);
  const points = [];
  for (let first = 0; first < samples.length; first += size) {
    const column = samples.subarray(first, first + size);
    for (const value of [Math.min(...column), Math.max(...column)]) {
      points.push([first / samples.length, 0.5 - scale * value]);
    }
  }
  timeline.track(byId("sound"), 50, [["wave", 0.5]]).append(overlay(line(points, "#34404f", 1)));
}

function drawSpectrogram({ decibels, mel_hz }, timeline) {
  const filters = mel_hz.length;
  const loudest = largest(decibels.map(largest));
  const labels = [0.1, 0.5, 0.9].map((up) => [`${fixed(mel_hz[Math.floor(up * filters)] / 1000, 1)} kHz`, 1 - up]);
  const plot = timeline.track(byId("sound"), 104, labels);
  const loudness = (frame, filter) => 1 + (decibels[frame][filter] - loudest) / SPECTROGRAM_DECIBELS;
  plot.append(timeline.heatMap(filters, (frame, filter) => shade(CIVIDIS, loudness(frame, filter))));
  timeline.onHover(plot, ({ frame, down }) => {
    const filter = filters - 1 - Math.floor(down * filters);
    return [timeline.nameOf(frame), `${fixed(mel_hz[filter], 0)} Hz: ${fixed(decibels[frame][filter], 1)} dB`];
  });
}

function player(samples, data, timeline) {
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: data.rate });
  buffer.copyToChannel(samples, 0);
  let context, playing;
  return (start, end) => {
    context ??= new AudioContext(); // browsers allow one only after a click
    playing?.stop();
    const source = (playing = new AudioBufferSourceNode(context, { buffer }));
    const began = context.currentTime;
    source.connect(context.destination);
    source.start(0, Math.max(start - data.start, 0), end - start);
    const follow = () => {
      if (source !== playing) return;
      const now = start + context.currentTime - began;
      timeline.moveCursor(now < end ? now : null);
      if (now < end) requestAnimationFrame(follow);
    };
    follow();
  };
}
