"""Listening to a stream: for commands, for keywords, or for commands after a wake phrase."""
