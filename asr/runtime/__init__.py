"""What all the rest runs on: arrays, fast products, parallel jobs, progress and files."""
