"""Tables as simulators read them: one file for each simulator."""
