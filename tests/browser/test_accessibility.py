"""Every kind of page that no journey visits meets WCAG 2.2 AA as far as axe-core can tell, and fits a phone."""

import pytest

from .visiting import PHONE, click, faults_of

# A page that ends in > also has the first link of its table followed.
PAGES = {
    None: """/sign-in/ /password/reset/ /weekly/archive/ /weekly/method/ /rules/?q=venue> /fields/?q=rate> /fields/2.1/?regime=emir
        /templates/ /uti/?type=REPO&role=buyer /authorities/ /authorities/request/""",
    "admin@coral.example": "/files/> /margin-and-reuse/> /late/> /end-of-day/ /delegations/ /report/ /test-bed/",
    "supervisor@markets.example": "/data-quality/ /queries/ /mandate/ /positions/> /outliers/ /analysis/?period=13w",
    "operator@repository.example": "/ /console/firms/> /console/search/?q=demo /console/history/ /access-requests/> /repositories/",
}


@pytest.mark.parametrize("user", PAGES)
def test_pages(signed_in, user):
    page = signed_in(user, viewport=PHONE)
    faults = []
    for address in PAGES[user].split():
        assert page.goto(address.rstrip(">")).ok, address
        faults += faults_of(page)
        if address.endswith(">"):
            click(page.locator("main tbody a").first)
            faults += faults_of(page)
    assert not faults, "\n".join(faults)
