"""What happens when in a session. No screen, socket or wall clock is used here."""

from .errors import InputError
from .loading import builtin_protocols, load_protocol
from .schema import Protocol

__all__ = ["InputError", "Protocol", "builtin_protocols", "load_protocol"]
