"""Files beside a recording that say what is in it: labels, TextGrids and subtitles."""
