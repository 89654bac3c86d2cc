"""The routes of files, reports and states, and of the catalogue."""

from django.urls import path

from portal.standards.sftr.codes import SFT_TYPES
from portal.web.pages import one_of

from .api import catalogue as catalogue_api
from .api import delegations as delegations_api
from .api import downloads as downloads_api
from .api import drafts as drafts_api
from .api import leis as leis_api
from .api import lists as lists_api
from .api import maps as maps_api
from .api import rows as rows_api
from .api import states as states_api
from .api import submissions as submissions_api
from .api import transfers as transfers_api
from .api import uti as uti_api
from .reading.filters.lists import LateReports, MissingCollateral, ReceivedReports, RefusedFiles, RejectedReports
from .views import (
    catalogue,
    collateral,
    delegations,
    drafts,
    extracts,
    files,
    lists,
    maps,
    rejections,
    sheets,
    states,
    transfers,
    uti,
)
from .views import forms as entering

_FEEDBACK = f"feedback.<{one_of('xml', 'csv')}:extension>"
_SHEET = f"<{one_of('xlsx', 'csv')}:extension>"
_DRAFT = f"reports.<{one_of('xlsx', 'csv', 'xml')}:extension>"
_TRANSFER = "api/v1/transfers/<uuid:transfer_id>/"
_FIRM = "api/v1/organisations/<str:lei>/"
_LIST = f"list.<{one_of('csv', 'json')}:extension>"
_STEP = f"<{one_of('assign', 'dismiss', 'restore')}:step>/"
_STATE = f"<{one_of('sfts', 'margin', 'reuse')}:section>/<uuid:key>/"

urlpatterns = [
    path("upload/", files.upload, name="upload"),
    path("files/", files.files, name="files"),
    path("files/<uuid:uuid>/", files.file, name="file"),
    path(f"files/<uuid:uuid>/{_FEEDBACK}", files.feedback, name="feedback"),
    path("files/<uuid:uuid>/original", files.original, name="original"),
    path("files/<uuid:uuid>/records/<int:position>/", files.record, name="record"),
    path("files/<uuid:uuid>/converted.xml", sheets.converted, name="converted"),
    path(f"files/<uuid:uuid>/rejected.{_SHEET}", sheets.rejected, name="rejected-rows"),
    path("files/<uuid:uuid>/map/", extracts.map_a_file, name="map-file"),
    path("files/<uuid:uuid>/map.csv", maps.map_of_a_file, name="file-map"),
    path("files/<uuid:uuid>/send/", extracts.send_what_was_tried, name="send-tried"),
    path("upload/<uuid:extract_id>/", extracts.map_columns, name="map-columns"),
    path("files/maps/", maps.maps, name="maps"),
    path("files/maps/<uuid:map_id>/", maps.one_map, name="map"),
    path("files/maps/<uuid:map_id>/retire/", maps.retire, name="map-retire"),
    path("files/maps/<uuid:map_id>/<int:version>/", maps.one_map, name="map-version"),
    path("files/maps/<uuid:map_id>/<int:version>/change/", maps.change, name="map-change"),
    path("files/maps/<uuid:map_id>/<int:version>.csv", maps.download, name="map-download"),
    path("templates/", sheets.templates, name="templates"),
    path(f"templates/<slug:name>.{_SHEET}", sheets.one_template, name="template"),
    path("report/", entering.choose, name="choose-type"),
    path(f"report/<{one_of(*SFT_TYPES)}:sft_type>/", entering.new, name="enter"),
    path("sfts/<uuid:key>/report/<str:action>/", entering.change, name="enter-change"),
    path("drafts/", drafts.drafts, name="drafts"),
    path("drafts/new/", drafts.new, name="draft-new"),
    path("drafts/<uuid:id>/", drafts.draft, name="draft"),
    path(f"drafts/<uuid:id>/{_DRAFT}", drafts.download, name="draft-download"),
    path("drafts/<uuid:id>/check/", drafts.check, name="draft-check"),
    path("drafts/<uuid:id>/send/", drafts.send, name="draft-send"),
    path("drafts/<uuid:id>/again/", drafts.again, name="draft-again"),
    path("uti/", uti.page, name="uti"),
    path(f"files/{_LIST}", lists.file_download, name="file-download"),
    path("rejections/", rejections.reports, name="rejections"),
    path(f"rejections/{_LIST}", lists.listing_download, {"kind": RejectedReports}, name="rejections-download"),
    path("rejections/change/", rejections.change, {"kind": RejectedReports}, name="rejections-change"),
    path("rejections/<uuid:item>/", rejections.one, name="rejection"),
    path(f"rejections.{_SHEET}", sheets.open_rejections, name="rejections-sheet"),
    path("refused-files/", rejections.files, name="refused-files"),
    path(f"refused-files/{_LIST}", lists.listing_download, {"kind": RefusedFiles}, name="refused-files-download"),
    path("refused-files/change/", rejections.change, {"kind": RefusedFiles}, name="refused-files-change"),
    path("missing-collateral/", collateral.listing, name="missing-collateral"),
    path(f"missing-collateral/{_LIST}", lists.listing_download, {"kind": MissingCollateral}, name="bare-sft-download"),
    path("missing-collateral/assign/", collateral.assign_all, name="missing-collateral-assign"),
    path("missing-collateral/<uuid:key>/", collateral.one, name="bare-sft"),
    path("late/", lists.late, name="late"),
    path(f"late/{_LIST}", lists.listing_download, {"kind": LateReports}, name="late-download"),
    path("reports/", lists.received, name="reports"),
    path(f"reports/{_LIST}", lists.listing_download, {"kind": ReceivedReports}, name="reports-download"),
    path("sfts/", states.sfts, name="sfts"),
    path(f"sfts/found.<{one_of('csv', 'json')}:extension>", states.sft_download, name="sft-download"),
    path("margin-and-reuse/", states.balances, name="balances"),
    path(_STATE, states.state, name="state"),
    path(f"{_STATE}reports/<int:report_id>/", states.report, name="report"),
    path("delegations/", delegations.choose_firm, name="own-delegations"),
    path("delegations/<str:lei>/", delegations.delegations, name="delegations"),
    path("delegations/<str:lei>/<int:delegation_id>/revoke/", delegations.revoke, name="revoke"),
    path("transfers/", transfers.transfers, name="transfers"),
    path(f"transfers/new/<{one_of(*transfers.FORMS)}:way>/", transfers.ask, name="transfer-ask"),
    path("transfers/<uuid:transfer_id>/", transfers.transfer, name="transfer"),
    path("transfers/<uuid:transfer_id>/book.zip", transfers.book, name="transfer-book"),
    path("rules/", catalogue.rules, name="rules"),
    path("rules/<slug:rule_id>/", catalogue.rule, name="rule"),
    path("fields/", catalogue.fields, name="fields"),
    path("fields/<str:number>/", catalogue.field, name="field"),
    path("api/v1/uti/", uti_api.Uti.as_view(), name="api-uti"),
    path("api/v1/leis/", leis_api.Leis.as_view(), name="api-leis"),
    path(
        f"api/v1/submissions/<uuid:id>/rejected.{_SHEET}", submissions_api.Rejected.as_view(), name="api-rejected-rows"
    ),
    path("api/v1/submissions/", submissions_api.Submissions.as_view(), name="api-submissions"),
    path("api/v1/submissions/<uuid:id>/", submissions_api.OneSubmission.as_view(), name="api-submission"),
    path(
        f"api/v1/submissions/<uuid:id>/{_FEEDBACK}",
        submissions_api.Feedback.as_view(),
        name="api-feedback",
    ),
    path("api/v1/submissions/rows/", rows_api.SendRows.as_view(), name="api-rows"),
    path("api/v1/submissions/<uuid:id>/original", downloads_api.Original.as_view(), name="api-original"),
    path("api/v1/submissions/<uuid:id>/converted.xml", downloads_api.Converted.as_view(), name="api-converted"),
    path(f"api/v1/rejections.{_SHEET}", downloads_api.OpenRejections.as_view(), name="api-rejections-sheet"),
    path(f"api/v1/templates/<slug:name>.{_SHEET}", downloads_api.Template.as_view(), name="api-template"),
    path(f"{_FIRM}delegations/", delegations_api.Delegations.as_view(), name="api-delegations"),
    path(f"{_FIRM}delegations/<int:delegation_id>/revoke/", delegations_api.Revoke.as_view(), name="api-revoke"),
    path(f"{_FIRM}hand-overs/", delegations_api.HandOvers.as_view(), name="api-hand-overs"),
    path("api/v1/maps/", maps_api.Maps.as_view(), name="api-maps"),
    path("api/v1/maps/<uuid:map_id>/", maps_api.OneMap.as_view(), name="api-map"),
    path("api/v1/maps/<uuid:map_id>/<int:version>.csv", maps_api.MapDownload.as_view(), name="api-map-download"),
    path("api/v1/drafts/", drafts_api.Drafts.as_view(), name="api-drafts"),
    path("api/v1/drafts/<uuid:id>/", drafts_api.OneDraft.as_view(), name="api-draft"),
    path("api/v1/drafts/<uuid:id>/lines/", drafts_api.Lines.as_view(), name="api-draft-lines"),
    path(f"api/v1/drafts/<uuid:id>/{_DRAFT}", drafts_api.Download.as_view(), name="api-draft-download"),
    path("api/v1/drafts/<uuid:id>/check/", drafts_api.Check.as_view(), name="api-draft-check"),
    path("api/v1/drafts/<uuid:id>/send/", drafts_api.Send.as_view(), name="api-draft-send"),
    path("api/v1/drafts/<uuid:id>/again/", drafts_api.Again.as_view(), name="api-draft-again"),
    path("api/v1/figures/", lists_api.Figures.as_view(), name="api-figures"),
    path("api/v1/reports/", lists_api.Received.as_view(), name="api-reports"),
    path("api/v1/late/", lists_api.Late.as_view(), name="api-late"),
    path("api/v1/rejections/", lists_api.Rejections.as_view(), name="api-rejections"),
    path(f"api/v1/rejections/{_STEP}", lists_api.ChangeRejections.as_view(), name="api-rejections-change"),
    path("api/v1/refused-files/", lists_api.Refusals.as_view(), name="api-refused-files"),
    path(f"api/v1/refused-files/{_STEP}", lists_api.ChangeRefusals.as_view(), name="api-refused-files-change"),
    path("api/v1/missing-collateral/", lists_api.MissingCollateral.as_view(), name="api-missing-collateral"),
    path("api/v1/missing-collateral/assign/", lists_api.AssignMissingCollateral.as_view(), name="api-bare-sft-assign"),
    path("api/v1/sfts/", states_api.Sfts.as_view(), name="api-sfts"),
    path("api/v1/sfts/<uuid:key>/", states_api.OneSft.as_view(), name="api-sft"),
    path("api/v1/transfers/", transfers_api.Transfers.as_view(), name="api-transfers"),
    path("api/v1/transfers/out/", transfers_api.AskOut.as_view(), name="api-transfer-out"),
    path("api/v1/transfers/in/", transfers_api.AskIn.as_view(), name="api-transfer-in"),
    path("api/v1/transfers/lei/", transfers_api.AskChange.as_view(), name="api-transfer-lei"),
    path(_TRANSFER, transfers_api.OneTransfer.as_view(), name="api-transfer"),
    path(f"{_TRANSFER}book.zip", transfers_api.Book.as_view(), name="api-transfer-book"),
    path(f"{_TRANSFER}check/", transfers_api.Check.as_view(), name="api-transfer-check"),
    path(f"{_TRANSFER}withdraw/", transfers_api.Withdraw.as_view(), name="api-transfer-withdraw"),
    path(f"{_TRANSFER}approve/", transfers_api.Approve.as_view(), name="api-transfer-approve"),
    path(f"{_TRANSFER}decline/", transfers_api.Decline.as_view(), name="api-transfer-decline"),
    path("api/v1/rules/", catalogue_api.Rules.as_view(), name="api-rules"),
    path("api/v1/rules/<slug:id>/", catalogue_api.OneRule.as_view(), name="api-rule"),
    path("api/v1/fields/", catalogue_api.Fields.as_view(), name="api-fields"),
    path("api/v1/fields/<str:number>/", catalogue_api.OneField.as_view(), name="api-field"),
]
