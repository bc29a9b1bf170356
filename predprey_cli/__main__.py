import os
import sys

if __name__ == "__main__":
    # `python -m` puts the user's folder first on the path, where a random.py of theirs would stand in for Python's.
    if not sys.flags.safe_path and sys.path[0] == os.getcwd():
        del sys.path[0]
    from .cli.process import run

    run()
