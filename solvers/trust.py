"""`trust_newton`: Algorithm 1 with trust-region steps as its approximate step. Ours."""

from dataclasses import dataclass

from .contract.parameters import parameter, whole
from .loop.driver import Driver
from .loop.guide import ApproximateStep
from .newton import Algorithm1
from .steps.trust_region import TrustSteps


@dataclass(frozen=True)
class TrustNewton(Algorithm1):
    """x̂ is up to `steps` trust-region steps from x. This method is not in the paper.

    Their model is the Hessian that the last pass paid for, corrected by SR1 after every step.
    So they need no new Hessian, and they use the singular or indefinite ones that Algorithm 1
    itself must refuse.
    """

    steps: int = parameter(15, whole(1))

    def make_approximate_step(self, driver: Driver) -> ApproximateStep:
        return TrustSteps(self.steps, driver.tolerance)
