"""The feeds from which a reader keeps its own copy exact: of states, verdicts, breaks and end-of-day files."""
