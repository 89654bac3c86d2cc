"""Article 6(5): notice of each publication and correction."""

from datetime import datetime

from django.conf import settings
from django.contrib.syndication.views import Feed
from django.db.models import QuerySet
from django.urls import reverse, reverse_lazy
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape

from publication.models import Edition


class Editions(Feed):
    feed_type = Atom1Feed
    login_required = False
    link = reverse_lazy("weekly")
    subtitle = "Each week's aggregates of securities financing transactions, and each correction."

    def title(self) -> str:
        return f"Weekly SFT data from {settings.PORTAL_NAME}"

    def author_name(self) -> str:
        return str(settings.PORTAL_NAME)

    def items(self) -> QuerySet[Edition]:
        return Edition.objects.defer("rates").order_by("-pk")[:300]

    def item_title(self, item: Edition) -> str:
        return f"Correction: {item}" if item.version > 1 else str(item)

    def item_description(self, item: Edition) -> str:
        return escape(" ".join(item.reasons + item.disclosures) or "First publication.")

    def item_link(self, item: Edition) -> str:
        return reverse("weekly-changes" if item.version > 1 else "weekly-version", args=[item.friday, item.version])

    def item_pubdate(self, item: Edition) -> datetime:
        return item.published_at

    item_updateddate = item_pubdate
