"""What a sandbox's users can do to it: move its clock, have the other side reported, and start again."""
