// Colour scales from 0 to 1 that keep their order for colour-blind readers.

const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const CIVIDIS = [[0, 34, 78], [67, 78, 108], [125, 124, 120], [188, 174, 108], [254, 232, 56]];
const BLUES = [[244, 246, 249], [198, 219, 239], [107, 174, 214], [33, 113, 181], [8, 48, 107]];
const TRUST = [[230, 120, 30], [250, 196, 130], [232, 232, 232], [146, 197, 222], [0, 114, 178]];

function shade(scale, value) {
  const place = clamp(value, 0, 1) * (scale.length - 1);
  const below = Math.min(Math.floor(place), scale.length - 2);
  return scale[below].map((low, i) => Math.round(low + (place - below) * (scale[below + 1][i] - low)));
}

const trustColour = (confidence) => `rgb(${shade(TRUST, confidence)})`;
