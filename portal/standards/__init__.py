"""What the law and the standards declare. Nothing here imports Django."""
