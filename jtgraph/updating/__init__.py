"""Adding rows to a catalogue whose old rows are gone."""
