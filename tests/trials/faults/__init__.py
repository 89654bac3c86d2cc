"""Seeded rounds of faults. In each, one piece of work is stopped at some step, a fault strikes, and all goes on.

    python -m tests.trials.faults --rounds 1000

Linux only. A disk is filled or unmounted only where a tmpfs may be mounted, which takes root. Every process, disk and
server that is harmed is one that the harness has made.
"""
