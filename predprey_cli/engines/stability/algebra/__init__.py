"""The work done with SymPy. It runs in a child process, where it can be stopped; nothing else may import it."""
