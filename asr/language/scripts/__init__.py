"""Transcripts and subtitles as people write them."""
