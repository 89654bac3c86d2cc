"""Where drafts come from, each by its dotted path. Higher apps add theirs."""

SEARCH = "search"
# The filters of each list from which SFTs can be chosen.
LISTS = {SEARCH: "submissions.reading.filters.states.SftSearch"}
# Each function gives the lines of a draft for a recipe, a viewer and a progress.
MAKERS = {"changes": "submissions.drafts.changing.from_a_recipe"}
