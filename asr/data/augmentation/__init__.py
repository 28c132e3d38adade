"""Made-up sound: speech, noises and rooms, to train in, to test under and to teach with."""
