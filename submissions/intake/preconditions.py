"""What must still hold when a file is applied, besides the rules. A higher package registers it for its channel."""

from django.utils.module_loading import import_string

from submissions.log.models import Submission

# The dotted path of a function that takes the file, and may raise Refused.
BY_CHANNEL: dict[str, str] = {}


def has_preconditions(submission: Submission) -> bool:
    return submission.channel in BY_CHANNEL


def expect_preconditions(submission: Submission) -> None:
    if path := BY_CHANNEL.get(submission.channel):
        import_string(path)(submission)
