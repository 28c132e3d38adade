"""Results as text, JSON, CTM, TextGrid and subtitles."""
