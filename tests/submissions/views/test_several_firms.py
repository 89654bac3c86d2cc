"""Someone who works for several firms never reports for one of them by default."""

from django.core.files.uploadedfile import SimpleUploadedFile

from submissions.log.models import Submission
from tests.reports import BANK, OTHER, repo, xml


def test_a_file_is_not_sent_until_the_firm_is_chosen(repository):
    browser = repository.browser("submitter", BANK, OTHER)
    assert '<option value="" selected>Choose</option>' in browser.get("/upload/").text
    page = browser.post("/upload/", {"sender": "", "file": SimpleUploadedFile("day.xml", xml(repo()))})
    assert "Choose the firm." in page.text and not Submission.objects.as_system().exists()


def test_a_new_sfts_form_is_filled_in_for_the_firm_that_was_chosen(repository):
    browser = repository.browser("submitter", BANK, OTHER)
    choice = browser.get("/report/REPO/", follow=True).text
    for firm, another in ((BANK, OTHER), (OTHER, BANK)):
        address = f"/report/REPO/?sender={firm}"
        assert address in choice
        form = browser.get(address).text
        assert f'name="1.3_0" value="{firm}"' in form and f'name="2.1_0" value="{firm}' in form
        assert f'name="sender" value="{firm}"' in form and another not in form
