"""The tags and filters of `{% load reports %}`."""

from django import template

from portal.web import charts
from portal.web import markup as web
from submissions.reading import markup

register = template.Library()
register.simple_tag(web.status_tag, name="status")
register.simple_tag(markup.field_address)
register.simple_tag(markup.field_link)
register.simple_tag(markup.rule_link)
register.simple_tag(markup.verdict_tag)
register.filter("in_words", markup.in_words)
register.filter("money", markup.money)
register.filter("rounded", charts.rounded)


@register.simple_tag(takes_context=True)
def party(context: template.Context, lei: str) -> str:
    """The view puts `names` into the context."""
    return web.party(lei, context.get("names") or {})


@register.filter
def name_of(names: dict[str, str], lei: str) -> str:
    return names.get(lei, lei)
