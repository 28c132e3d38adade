"""Lists of recordings: CSV, JSON, and the layouts of Kaldi, Sphinx and LibriSpeech."""
