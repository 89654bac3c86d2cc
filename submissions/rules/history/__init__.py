"""The rules that hold a report against what is stored, a module for each subject. `sequence.py` applies them."""
