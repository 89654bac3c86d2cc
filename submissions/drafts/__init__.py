"""Reports before they are sent: a form for one, and drafts of many. Each then goes through the one intake."""
