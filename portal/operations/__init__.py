"""Running the product: its data directory, private PostgreSQL, jobs and `serve`."""
