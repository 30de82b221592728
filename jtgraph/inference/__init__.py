"""The probability model that a catalogue stands for: smoothing, message passing, likelihoods and draws."""
