"""What matters in a catalogue, from its counts alone: patterns, rules, and what differs between two."""
