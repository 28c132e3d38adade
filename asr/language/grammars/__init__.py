"""JSGF grammars and sentence templates: from their rules to an automaton, and back."""
