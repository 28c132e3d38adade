"""What models are trained and tested on: corpora, and their augmentation."""
