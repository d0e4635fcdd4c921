from tests.support.toy.hills import SYSTEM  # noqa: F401
