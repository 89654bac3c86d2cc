#!/usr/bin/env python
"""The same as the `sftr-portal` command."""

from portal.cli import main

if __name__ == "__main__":
    main()
