"""A Wyoming server, through which Home Assistant and its satellites use the recognizer."""
