"""Lays each command's JSON out as a study's `expect` addresses it."""

from typing import Any, TypeAlias

import numpy as np

# A result.json, or an object in it. Its keys and their types differ with the command, and report/ defines them.
Document: TypeAlias = dict[str, Any]


def unchanged(document: Document) -> Document:
    return document


def with_proof_status(document: Document) -> Document:
    return document | {"proof": document.get("proof", {}).get("status")}


def equilibria(document: Document) -> Document:
    return with_proof_status(document) | {"equilibria": [_with_polynomial(entry) for entry in document["equilibria"]]}


def _with_polynomial(equilibrium: Document) -> Document:
    eigenvalues = [complex(real, imaginary) for real, imaginary in equilibrium["eigenvalues"]]
    polynomial = np.atleast_1d(np.poly(eigenvalues)).real.tolist()
    minors = [condition["value"] for condition in equilibrium.get("routh_hurwitz", ())]
    return equilibrium | {"polynomial": polynomial, "minors": minors}


def analysis(document: Document) -> Document:
    verdicts = {name: verdict["status"] for name, verdict in document["verdicts"].items()}
    bounds = {name: bound["value"] if bound else None for name, bound in document["bounds"].items()}
    return equilibria(document) | {"verdicts": verdicts, "bounds": bounds}


def portrait(document: Document) -> Document:
    basins = document["basins"]
    return equilibria(document) | {"basins": basins["attractors"] if basins else None}


def series(document: Document) -> Document:
    outcomes = []
    for run in document["runs"]:
        final = {name: values[-1] for name, values in run["state"].items()}
        outcomes.append(run["outcome"] | {"final": final})
    return document | {"outcomes": outcomes, "outcome": outcomes[0] if len(outcomes) == 1 else None}


def sweep(document: Document) -> Document:
    points = [point | {"grid": entry["grid"]} for entry in document["diagrams"] for point in entry["points"]]
    regimes = {region["description"] for entry in document["diagrams"] for region in entry["regions"]}
    return document | {"points": points, "regimes": sorted(regimes)}


def orbits(document: Document) -> Document:
    kinds = {attractor["kind"] for sample in document["samples"] for attractor in sample["attractors"]}
    return document | {"kinds": sorted(kinds)}


def regime_map(document: Document) -> Document:
    return document | {"regimes": sorted({area["description"] for area in document["areas"]})}
