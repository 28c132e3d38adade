"""Audio files, streams, resampling and endpointing."""
