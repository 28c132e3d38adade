"""What the recognizer computed on the way to a result, kept for plots and pages to show."""
