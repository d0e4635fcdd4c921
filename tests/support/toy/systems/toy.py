"""Workers import the functions by their module's name, and do not know this folder."""

from tests.support.toy.coin import SYSTEM

__all__ = ["SYSTEM"]
