"""What all packages ask of PostgreSQL and the file store: COPY, locks and append-only tables."""
