import sys

from pipeline.cli import main
from tests import toy

if __name__ == "__main__":
    toy.register()
    sys.exit(main([*toy.WORDS, *sys.argv[1:]]))
