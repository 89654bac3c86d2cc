"""The monthly report, for a firm's head of compliance."""
