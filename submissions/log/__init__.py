"""What was received and what was decided, in one order. It is never changed, and all else is derived from it."""
