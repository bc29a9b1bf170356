"""Models of any size, for measuring growth."""


def _file(variables: dict[str, float], parameters: str, equations: dict[str, str]) -> str:
    lines = [
        "variables:",
        *(f"  {name}: {value}" for name, value in variables.items()),
        f"parameters: {parameters}",
        "equations:",
    ]
    return "\n".join([*lines, *(f"  {name}: {rate}" for name, rate in equations.items())]) + "\n"


def food_chain(levels: int, ivlev: bool = False) -> str:
    """Holling II or Ivlev links, and self-limited consumers. As K rises, one level after another can invade."""

    def eaten(i: int) -> str:
        return f"10*(1 - exp(-0.1*x{i}))*x{i + 1}" if ivlev else f"x{i}*x{i + 1}/(1 + 0.1*x{i})"

    equations = {}
    for i in range(1, levels + 1):
        growth = "x1*(1 - x1/K)" if i == 1 else f"0.9*{eaten(i - 1)} - 0.02*x{i} - 0.01*x{i}^2"
        equations[f"x{i}"] = growth + (f" - {eaten(i)}" if i < levels else "")
    return _file(dict.fromkeys(equations, 0.5), "{K: {value: 2, range: [0.01, 10]}}", equations)


def patches(variables: int, mixing: float = 0.05) -> str:
    """Rosenzweig-MacArthur in a row of unequal patches, between which both species move. Fast moves are stiff."""
    count = (variables + 1) // 2
    sizes = {"n": count, "p": variables - count}

    def moves(species: str, i: int) -> str:
        neighbours = [j for j in (i - 1, i + 1) if 1 <= j <= sizes[species]]
        return "".join(f" + {mixing}*({species}{j} - {species}{i})" for j in neighbours)

    equations = {}
    for i in range(1, count + 1):
        eaten = f"n{i}*p{i}/(1 + n{i})" if i <= sizes["p"] else ""
        equations[f"n{i}"] = (
            f"n{i}*(1 - n{i}/({1 + 0.5 * i / count:.4f}*K))" + (eaten and f" - {eaten}") + moves("n", i)
        )
        if eaten:
            equations[f"p{i}"] = f"{eaten} - 0.4*p{i}{moves('p', i)}"
    return _file(dict.fromkeys(equations, 0.5), "{K: {value: 2, range: [0.1, 4]}}", equations)
