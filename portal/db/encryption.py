"""Keeps secrets unreadable in the database and its dumps. The key comes from SECRET_KEY, which is not in there."""

import base64
from typing import TYPE_CHECKING

from django.conf import settings
from django.utils.crypto import salted_hmac

if TYPE_CHECKING:
    from cryptography.fernet import MultiFernet


class WrongKey(Exception):
    def __init__(self) -> None:
        super().__init__("It was stored under another SECRET_KEY. The operator can add that to SECRET_KEY_FALLBACKS.")


def _cipher() -> "MultiFernet":
    from cryptography.fernet import Fernet, MultiFernet

    secrets = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]
    keys = (salted_hmac("sftr-portal at rest", "", secret, algorithm="sha256").digest() for secret in secrets)
    return MultiFernet([Fernet(base64.urlsafe_b64encode(key)) for key in keys])


def encrypted(text: str) -> str:
    return _cipher().encrypt(text.encode()).decode()


def decrypted(text: str) -> str:
    from cryptography.fernet import InvalidToken

    try:
        return _cipher().decrypt(text.encode()).decode()
    except InvalidToken:
        raise WrongKey from None
