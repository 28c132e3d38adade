"""One script for each paper, which repeats its experiment on our corpora."""
