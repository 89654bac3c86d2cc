from django.urls import path, register_converter
from django.urls.converters import StringConverter

from .api import catalogue as catalogue_api
from .api import submissions as submissions_api
from .views import catalogue, delegations, files, home, states


class _Feedback(StringConverter):
    regex = "xml|csv"


register_converter(_Feedback, "feedback")

urlpatterns = [
    path("", home.home, name="home"),
    path("upload/", files.upload, name="upload"),
    path("files/", files.files, name="files"),
    path("files/<uuid:uuid>/", files.file, name="file"),
    path("files/<uuid:uuid>/feedback.<feedback:extension>", files.feedback, name="feedback"),
    path("files/<uuid:uuid>/original", files.original, name="original"),
    path("files/<uuid:uuid>/records/<int:position>/", files.record, name="record"),
    path("sfts/", states.sfts, name="sfts"),
    path("sfts/<uuid:key>/", states.state, name="state"),
    path("sfts/<uuid:key>/reports/<int:report_id>/", states.report, name="report"),
    path("delegations/", delegations.choose_firm, name="own-delegations"),
    path("delegations/<str:lei>/", delegations.delegations, name="delegations"),
    path("delegations/<str:lei>/<int:delegation_id>/revoke/", delegations.revoke, name="revoke"),
    path("rules/", catalogue.rules, name="rules"),
    path("rules/<slug:rule_id>/", catalogue.rule, name="rule"),
    path("fields/", catalogue.fields, name="fields"),
    path("fields/<str:number>/", catalogue.field, name="field"),
    path("api/v1/submissions/", submissions_api.Submissions.as_view(), name="api-submissions"),
    path("api/v1/submissions/<uuid:id>/", submissions_api.OneSubmission.as_view(), name="api-submission"),
    path(
        "api/v1/submissions/<uuid:id>/feedback.<feedback:extension>",
        submissions_api.Feedback.as_view(),
        name="api-feedback",
    ),
    path("api/v1/rules/", catalogue_api.Rules.as_view(), name="api-rules"),
    path("api/v1/rules/<slug:id>/", catalogue_api.OneRule.as_view(), name="api-rule"),
    path("api/v1/fields/", catalogue_api.Fields.as_view(), name="api-fields"),
    path("api/v1/fields/<str:number>/", catalogue_api.OneField.as_view(), name="api-field"),
]
