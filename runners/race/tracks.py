"""The tracks of the race. Each is a bundled config."""

from dataclasses import dataclass, replace

from ...problems import s2mpj
from ..config import Experiment, bundled, without_solvers
from ..config.yaml_document import YamlDocument

NEVER_SOLVED = ("DIAMON", "DMN")
"""How the names of eight slow problems begin. Only our own race on the standard track has them."""


@dataclass(frozen=True)
class Track:
    name: str
    config: str
    title: str

    @property
    def document(self) -> YamlDocument:
        return YamlDocument(bundled.named(self.config))

    def problems(self) -> Experiment:
        """The track as a user's solver meets it, so far with no solvers."""
        whole = without_solvers(self.document)
        kept = [p for p in whole.problems if not p.problem.params["name"].startswith(NEVER_SOLVED)]
        return replace(whole, name=self.name, problems=kept)

    def tuning_half(self) -> set[str]:
        """Every second problem by name. We chose our constants and the rivals' settings on it."""
        if self.name == "large":
            listed = list(s2mpj.select_scalable(400, 1600, bounded_too=False))
        else:
            listed = s2mpj.select(1, 10**9, bounded_too=False)
        return {f"s2mpj:{name}" for name in listed[::2]}


TRACKS = (
    Track("standard", "cutest", "standard starts"),
    Track("perturbed", "cutest_perturbed", "perturbed starts"),
    Track("large", "cutest_large", "large problems"),
    Track("gradient", "cutest_gradient", "no Hessians"),
    Track("tight", "cutest_tight", "tolerance 1e-8"),
    Track("rescaled", "cutest_rescaled", "rescaled variables"),
)
BY_CONFIG = {track.config: track for track in TRACKS}
LARGE_GRADIENT = Track("large", "cutest_large_gradient", "large problems, no Hessians")
"""It is part of `make cutest`, but users cannot race on it."""
BY_NAME = {track.name: track for track in TRACKS}
