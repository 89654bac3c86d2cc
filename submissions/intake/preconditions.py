"""What must still hold when a file is applied, besides the rules. It depends on the way that the file came."""

from django.utils.module_loading import import_string

from submissions.log.models import Submission

# The dotted path of a function that takes the file, and may raise Refused.
_BY_CHANNEL = {"draft": "submissions.drafts.sending.expect_nothing_moved"}


def expect_preconditions(submission: Submission) -> None:
    if path := _BY_CHANNEL.get(submission.channel):
        import_string(path)(submission)
