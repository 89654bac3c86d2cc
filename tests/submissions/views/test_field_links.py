"""A field's number means another field under each regime."""

import re

from tests.reports import BANK
from tests.submissions.rules import test_derivatives


def test_a_derivative_links_to_its_own_fields_and_not_to_those_of_an_sft(repository):
    records = [test_derivatives.NEW, test_derivatives.NEW | {"2.12": "SWAP-2", "2.9": "XYZ"}]
    file = repository.send_file(test_derivatives.as_xml(*records)).submission.get_absolute_url()
    state = repository.state("SWAP-1")
    pages = [
        file,
        f"{file}records/2/",
        state.get_absolute_url(),
        f"{state.get_absolute_url()}reports/{state.last_report}/",
    ]
    browser = repository.browser("read-only", BANK)
    for address in pages:
        links = re.findall(r'href="(/fields/[0-9][^"]*)"', browser.get(address).text)
        assert links, address
        assert all(link.endswith("?regime=emir") for link in links), address
