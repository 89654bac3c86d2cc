"""Why the test bed will not do something, in words that the page, the API and the commands share."""

ONLY_IN_A_SANDBOX = "This is a real repository. Only a sandbox has a test bed."
CLOCK_IS_MOVING = "The clock is being moved. Try again when it has arrived."


class Refusal(Exception):
    pass


class Unfit(Refusal):
    """Something that was entered will not do."""

    def __init__(self, entry: str, message: str) -> None:
        super().__init__(message)
        self.entry = entry


class Busy(Refusal):
    """The same will do later."""


class NotYours(Refusal):
    """Only the operator may."""
