// The waveform and the spectrogram.

const WAVEFORM_COLUMNS = 1200;
const SPECTROGRAM_DECIBELS = 60;

function drawSound(data, samples, timeline) {
  if (!samples.length) return;
  drawWaveform(samples, timeline);
  if (data.times.length) drawSpectrogram(data, timeline);
  timeline.axis(byId("sound"));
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
