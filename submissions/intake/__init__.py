"""The one way in. A file is judged on its content first, with no locks, and then applied in one transaction."""
