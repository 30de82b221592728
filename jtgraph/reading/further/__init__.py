"""Further rows for a catalogue: its recorded reading, the plan that follows from it, and the check of new rows."""
