"""Second factors, whose secrets are stored encrypted."""

from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from django.core.exceptions import PermissionDenied

from portal.db.encryption import WrongKey, decrypted, encrypted

from .models import User


class Adapter(DefaultMFAAdapter):
    def encrypt(self, text: str) -> str:
        return encrypted(text)

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return decrypted(encrypted_text)
        except WrongKey as error:
            raise PermissionDenied(f"Your second factor cannot be read. {error}") from None


def remove_all(user: User) -> None:
    """For one who has lost it. Recovery codes alone would still be asked for, and the lost device may be signed in."""
    Authenticator.objects.filter(user=user).delete()
    user.sign_out_everywhere()
