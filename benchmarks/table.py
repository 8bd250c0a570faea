"""Markdown tables of figures beside their targets."""

from typing import NamedTuple


class Target(NamedTuple):
    bound: float
    least: bool

    def cells(self, figure: float, unit: str) -> tuple[str, str]:
        met = figure >= self.bound if self.least else figure <= self.bound
        return f"{'≥' if self.least else '≤'} {self.bound:.4g}{unit}", "met" if met else "missed"


def at_least(bound: float) -> Target:
    return Target(bound, True)


def at_most(bound: float) -> Target:
    return Target(bound, False)


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*titles: str) -> None:
    print()
    line(*titles)
    print("|" + "---|" * len(titles))


def begin() -> None:
    """Start a table for `row`."""
    header("graph", "figure", "measured", "from", "target", "verdict")


def row(
    graph: str, what: str, figure: float, target: Target | None, basis: str = "", unit: str = "×"
) -> None:
    verdict = target.cells(figure, unit) if target else ("", "")
    line(graph, what, f"{figure:.{2 if figure < 100 else 0}f}{unit}", basis, *verdict)


def ratio(graph: str, what: str, seconds: float, other: float, target: Target | None) -> None:
    """A row for one time as a multiple of another."""
    row(graph, what, seconds / other, target, f"{duration(seconds)} / {duration(other)}")


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
