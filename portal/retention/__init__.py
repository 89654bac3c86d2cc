"""Removes what the law no longer asks a repository to keep: SFTR Article 5(2), with EMIR Article 80(3)."""
