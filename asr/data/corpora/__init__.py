"""The layouts people keep recordings in; each becomes a list of utterances."""
