"""Rooms and noise, to train in and to test under."""
