"""What ships (`recipe`, `fitting`), what the docs quote (`figures`), and the `benchmark`."""
