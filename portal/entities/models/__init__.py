from .access import AuditEntry, Basis, Certificate, Mandate, SecondFactor, SshKey, Token
from .enrolment import API_DOMAIN, FIRMS, Delegation, Kind, Membership, Organisation, Role, User

__all__ = [
    "API_DOMAIN",
    "FIRMS",
    "AuditEntry",
    "Basis",
    "Certificate",
    "Delegation",
    "Kind",
    "Mandate",
    "Membership",
    "Organisation",
    "Role",
    "SecondFactor",
    "SshKey",
    "Token",
    "User",
]
