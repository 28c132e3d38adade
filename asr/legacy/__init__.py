"""What only models of formats 1 to 3 need. Today's code can be read without it."""
