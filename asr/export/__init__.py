"""Results as text, JSON, CTM, TextGrid and subtitles; word graphs as SLF."""
