"""Article 5(1) of 2019/357: SFTP. No path here is a path on disk."""

# A higher app registers the dotted path of its mailboxes, by kind of organisation.
MAILBOXES: list[str] = []
