"""How words are pronounced: from a lexicon, the dictionary, or their spelling."""
