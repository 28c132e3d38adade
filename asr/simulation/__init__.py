"""Made-up sound: speech, noises and rooms."""
