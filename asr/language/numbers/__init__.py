"""How numerals, ranges and abbreviations are read aloud."""
