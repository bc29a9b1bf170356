"""Child processes and workers. `launcher.py` starts every one of them; `child.py` and `pool.py` put them to use."""
