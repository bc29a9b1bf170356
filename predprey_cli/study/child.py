"""The child process of a run with a time limit."""

from ..processes.child import pack, serve, unpack
from .execution import produce

if __name__ == "__main__":
    serve(lambda job: pack(produce(unpack(job))))
