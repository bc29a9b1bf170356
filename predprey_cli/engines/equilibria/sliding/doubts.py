"""What a result says where Filippov's rule does not settle a state's stability."""

UNDECIDED = "undecided, where switches meet"


def where_switches_meet(place: str) -> str:
    return (
        f"Switches meet at {place}, and a state may rest there. "
        "Filippov's rule does not decide its stability or its outputs."
    )
