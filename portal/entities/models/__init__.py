from .access import AuditEntry, Basis, Certificate, Mandate, SshKey
from .enrolment import API_DOMAIN, FIRMS, Delegation, Kind, Membership, Organisation, Role, User

__all__ = [
    "API_DOMAIN", "FIRMS", "AuditEntry", "Basis", "Certificate", "Delegation", "Kind", "Mandate", "Membership",
    "Organisation", "Role", "SshKey", "User",
]  # fmt: skip
