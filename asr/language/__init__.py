"""Text, lexicons, grammars and n-gram models; each language becomes an automaton."""
