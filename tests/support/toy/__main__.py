import sys

from pipeline.commands.cli import main
from tests.support import toy

if __name__ == "__main__":
    toy.register()
    sys.exit(main([*toy.WORDS, *sys.argv[1:]]))
