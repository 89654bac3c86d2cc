"""The tables of the pages, in a module for each module of views."""
