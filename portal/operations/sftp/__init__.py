"""Article 5(1) of 2019/357: SFTP. No path here is a path on disk."""

# A higher app registers the dotted path of its mailboxes, by kind of organisation.
MAILBOXES: list[str] = []

# Files in the data directory, with the type of each. Banks' older clients know no Ed25519.
HOST_KEYS = {
    "sftp-host-key": "ssh-ed25519",
    "sftp-host-key-ecdsa": "ecdsa-sha2-nistp256",
    "sftp-host-key-rsa": "ssh-rsa",
}
