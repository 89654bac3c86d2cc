"""What each event does to the state of an SFT, pool, margin or reuse; and the rebuild. It knows no rule."""
