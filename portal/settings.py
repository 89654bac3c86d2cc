"""Django's settings, from the environment. Reading them changes nothing on disk."""

from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from . import __version__
from .operations import environment, home, postgres
from .operations.errors import SetupError
from .standards.identifiers import currencies, is_lei
from .standards.jurisdiction import LOCAL
from .standards.refusal import schema_faults_refuse_a_file

PACKAGE = Path(__file__).parent

PORTAL_HOME = home.directory()
PORTAL_URL = environment.public_address()
PORTAL_NAME = environment.text("PORTAL_NAME") or "sftr-portal"
PORTAL_LEI = environment.code("PORTAL_LEI", is_lei, "an LEI: twenty characters, of which the last two check the rest")
PORTAL_ECB_URL = environment.feed("PORTAL_ECB_URL")
PORTAL_GLEIF_URL = environment.feed("PORTAL_GLEIF_URL")
PORTAL_MIC_URL = environment.feed("PORTAL_MIC_URL")
PORTAL_CURRENCY = (
    environment.code("PORTAL_CURRENCY", lambda code: code in currencies(), "a currency such as EUR") or LOCAL.currency
)
PORTAL_IS_DEMO = bool(environment.text("PORTAL_IS_DEMO"))  # `serve --demo` sets it
PORTAL_LIAISON = environment.text("PORTAL_LIAISON")
PORTAL_SFTP_PORT = environment.whole_number("PORTAL_SFTP_PORT", 0)
PORTAL_SIGNING_KEY = environment.text("PORTAL_SIGNING_KEY")
PORTAL_HAIRCUTS = environment.percentages("PORTAL_HAIRCUTS", "0 2 5 10 25")
PORTAL_METRICS_TOKEN = environment.text("PORTAL_METRICS_TOKEN")
PORTAL_WORKERS = max(2, environment.whole_number("PORTAL_WORKERS", 2))  # one is always kept for small files
PORTAL_EXTRAORDINARY = Decimal(environment.whole_number("PORTAL_EXTRAORDINARY", 50_000_000_000))
try:
    schema_faults_refuse_a_file()  # the intake reads it without Django, but a bad value must stop the start
except ValueError as error:
    raise SetupError(str(error)) from None

SECRET_KEY = environment.text("SECRET_KEY") or home.secret_key()
SECRET_KEY_FALLBACKS = environment.text("SECRET_KEY_FALLBACKS").split()
DEBUG = False
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
if _host := urlsplit(PORTAL_URL).hostname:
    ALLOWED_HOSTS.append(_host)
CSRF_TRUSTED_ORIGINS = [PORTAL_URL] if PORTAL_URL else []
if PORTAL_URL.startswith("https://"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = True
    SESSION_COOKIE_SECURE = True
    CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 31_536_000
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    SECURE_HSTS_PRELOAD = True

DATABASES: dict[str, dict[str, Any]] = {
    "default": environment.database() if environment.text("DATABASE_URL") else postgres.connection(PORTAL_HOME)
}
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
# A server that vanishes without a word is given up after a minute, and not after the system's two hours.
_IMPATIENCE = {"connect_timeout": 20, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
DATABASES["default"]["OPTIONS"] = _IMPATIENCE | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
CACHES = {  # rate limits are counted in the database, so that they hold across processes and machines
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
    "local": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"},
}

STORAGES: dict[str, dict[str, Any]] = {
    "default": {
        "BACKEND": "portal.db.file_store.FileStore",
        "OPTIONS": {"location": PORTAL_HOME / "files", "witness": PORTAL_HOME / home.STORE_WITNESS},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if environment.text("PORTAL_S3_URL"):
    STORAGES["default"] = {"BACKEND": "portal.db.s3.S3Store", "OPTIONS": environment.bucket()}
FILE_UPLOAD_PERMISSIONS = 0o600
FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o700

# django-filter and django-tables2 are left out: we use none of their templates, and every command would import them.
INSTALLED_APPS = [
    "portal.retention",
    "portal.demo",
    "publication",
    "reconciliation",
    "submissions",
    "portal.operations",
    "portal.entities",
    "portal.reference",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django.contrib.admin.apps.SimpleAdminConfig",  # urls.py finds the admin modules, which commands do not need
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_q",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "import_export",
    "knox",
    "pghistory",
    "pgtrigger",
    "rest_framework",
]
MIDDLEWARE = [
    "portal.operations.monitoring.middleware",
    "portal.operations.middleware.trust_a_proxy_that_names_the_client",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "portal.operations.middleware.guard_requests",
    "portal.web.double_clicks.middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "portal.entities.audit.middleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "portal.operations.second_factor.Middleware",
    "portal.entities.history.Middleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [PACKAGE / "templates", PACKAGE.parent / "templates"],  # in a wheel, and in a checkout
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.web.pages.installation",
                "portal.operations.menu.menu",
                "portal.demo.views.offers",
            ],
            "builtins": ["django.contrib.humanize.templatetags.humanize", "django.templatetags.static"],
        },
    }
]
FORM_RENDERER = "portal.web.rendering.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [PACKAGE / "web" / "static"]
WHITENOISE_USE_FINDERS = True
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

AUTH_USER_MODEL = "entities.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
ACCOUNT_ADAPTER = "portal.entities.accounts.Adapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"  # nobody signs up: an address is one that an operator or administrator gave
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_SESSION_REMEMBER = True
ALLAUTH_TRUSTED_PROXY_COUNT = int(PORTAL_URL.startswith("https://"))
MFA_ADAPTER = "portal.entities.second_factors.Adapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = PORTAL_NAME
MFA_TOTP_TOLERANCE = 1

if environment.text("EMAIL_URL"):
    vars().update(environment.mail_server())
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = PORTAL_HOME / "mail"
PORTAL_MAIL_BACKEND = EMAIL_BACKEND  # with which a job sends what has been queued
EMAIL_BACKEND = "portal.jobs.mail.Queue"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = environment.text("PORTAL_MAIL_FROM") or f"sftr-portal@{_host or 'localhost'}"

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "UTC"
USE_I18N = False
USE_TZ = True
FORMAT_MODULE_PATH = "portal.web.formats"

Q_CLUSTER = {
    "name": "workers",
    "orm": "default",
    "broker_class": "portal.jobs.broker.Broker",
    "cache": "local",
    "workers": PORTAL_WORKERS,
    "daemonize_workers": False,  # or they could not start a process pool
    "timeout": 3 * 3600,
    "retry": 3 * 3600 + 60,
    "max_attempts": 1,  # attempts are counted in our own table, and the scheduler starts the next
    "ack_failures": True,
    "scheduler": False,  # it stands still when the clock goes back, and counts through each minute of a jump forward
    "poll": 0.2,
    "save_limit": -1,
    "log_level": "WARNING",
    "ALT_CLUSTERS": {"errands": {"workers": 3, "poll": 0.5, "timeout": 3600, "retry": 3660}},
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "portal.entities.tokens.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "portal.web.openapi.Operations",
    "DEFAULT_THROTTLE_CLASSES": ["portal.web.throttles.ByUser"],  # by address where there is no user
    "DEFAULT_THROTTLE_RATES": {
        "user": f"{max(environment.whole_number('PORTAL_API_RATE', 600), 1)}/min",
        "weekly": "120/min",
        "series": "12/min",
        "access": "10/hour",
    },
    "NUM_PROXIES": ALLAUTH_TRUSTED_PROXY_COUNT,
    "URL_FORMAT_OVERRIDE": None,
}
KNOX_TOKEN_MODEL = "knox.AuthToken"
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer"}
SPECTACULAR_SETTINGS = {
    "TITLE": "sftr-portal API",
    "DESCRIPTION": "Send SFTR reports and collect the results, with `Authorization: Bearer <token>`."
    " The weekly data and the catalogue need no token.",
    "VERSION": __version__,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": False, "validatorUrl": None},
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enum_id_removal",  # an enum is named by its `Code`, not by a guess
        "portal.web.openapi.set_downloads_apart",
    ],
}

IMPORT_EXPORT_TMP_STORAGE_CLASS = "import_export.tmp_storages.MediaStorage"
PGHISTORY_APPEND_ONLY = True
PGHISTORY_MIDDLEWARE_METHODS = ("POST",)

_level = environment.text("PORTAL_LOG_LEVEL").upper() or "WARNING"
if _level not in ("INFO", "WARNING", "ERROR"):
    raise SetupError(f"PORTAL_LOG_LEVEL is {_level}. Expected INFO, WARNING or ERROR.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "portal.operations.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "portal": {"level": _level},
        "django": {"level": "ERROR"},
        "django-q": {"handlers": ["stderr"], "propagate": False},
        "gunicorn.error": {"handlers": ["stderr"], "propagate": False},
    },
}
