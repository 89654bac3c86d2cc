"""Running the product: its data directory, private PostgreSQL, `serve`, backups and SFTP."""
