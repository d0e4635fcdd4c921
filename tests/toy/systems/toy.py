"""Workers import the functions by their module's name, and do not know this folder."""

from tests.toy.coin import SYSTEM

__all__ = ["SYSTEM"]
