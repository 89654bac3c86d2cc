"""Work that falls due: the one runner, deadlines, alerts and mail."""
