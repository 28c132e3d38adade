"""What only models of formats 1 to 3 need. Nothing here is fitted any more."""
