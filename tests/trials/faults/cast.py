"""Who is enrolled in each repository. There are few firms, since each day makes final files for every one."""

from tests.reports import BANK, STATE, lei

MOVER = lei("MOVER")  # whose book leaves and arrives, and whose SFTs are handed over to the bank
HEIR = lei("HEIR")  # which takes over some of the mover's SFTs, and is not enrolled
FIRMS = (BANK, MOVER)
AUTHORITY = STATE
HERE = lei("HERE")
PEER = lei("PEER")
