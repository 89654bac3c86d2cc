"""What `sftr-portal help` says. Django's own list has forty commands that are of no use to our users."""

from difflib import get_close_matches

COMMANDS = {
    "With no database": {
        "check": "Verify a file",
        "convert": "Turn a sheet into XML, or back",
        "template": "Write a sheet to start from",
        "sample": "Write valid, fictional reports",
    },
    "Reporting": {
        "submit": "Send a file, and wait for its verdicts",
        "compare": "Compare a firm's own book with the state",
        "draft": "Write one action for each SFT that matches",
        "export": "Print an end-of-day report, or the weekly table",
        "monthly": "Print a firm's monthly report",
    },
    "Transfers": {
        "port-out": "Write a firm's book for another repository",
        "port-in": "Take in such a book",
        "change-lei": "Replace an LEI in all that is outstanding",
        "hand-over": "Hand a firm's SFTs from one submitter to another",
        "transfers": "List what firms have asked for, or take a step with it",
    },
    "Running a repository": {
        "serve": "Run it; with --demo, on a fictional market",
        "user": "Give a user a role, or a new password",
        "token": "Print a new API token",
        "load": "Load reference data or enrolments",
        "run": "Do timed work now",
        "backup": "Write a backup",
        "restore": "Fill a new repository from a backup",
        "verify": "Check the stored files, and all that is derived from the log",
        "rebuild": "Work out again what is derived from the log",
        "remove-expired": "Say what ended over ten years ago, or remove it",
        "version": "Print the version",
    },
    "In a sandbox": {
        "clock": "Read the clock, or move it on",
        "simulate": "Have the other side of a firm's SFTs reported",
        "reset": "Delete every file, report and result",
    },
}
# Django's commands that look like the way to do something, and leave a repository broken or half set up.
INSTEAD = {
    "runserver": "`sftr-portal serve` runs the web server with the workers that answer files.",
    "createsuperuser": "`sftr-portal user you@example.org --role operator` makes an operator.",
    "flush": "`sftr-portal reset --sure` empties a sandbox. A real repository cannot be emptied.",
}


def overview() -> str:
    lines = ["usage: sftr-portal COMMAND …"]
    for heading, commands in COMMANDS.items():
        lines += ["", f"{heading}:", *(f"  {name:<16}{summary}" for name, summary in commands.items())]
    return "\n".join([*lines, "", "`sftr-portal COMMAND --help` explains each flag."])


def no_such(command: str) -> str:
    names = [name for commands in COMMANDS.values() for name in commands]
    guess = "".join(f" Did you mean {name}?" for name in get_close_matches(command.lower(), names, n=1))
    advice = INSTEAD.get(command, "`sftr-portal help` lists them.")
    return f"There is no command {command!r}.{'' if command in INSTEAD else guess} {advice}"
