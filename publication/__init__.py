"""All that goes out: the end-of-day reports of Article 3."""
