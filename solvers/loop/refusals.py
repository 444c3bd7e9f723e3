"""Advice for a solve that fails because its Hessians fail their test."""


class Refusals:
    """Without Newton steps the method is gradient descent, and a failure should say so."""

    LONG_RUN = 50

    def __init__(self, zeta: float) -> None:
        self._in_a_row, self._always = 0, True
        self._why = (
            f"since the Hessian's smallest eigenvalue stayed below zeta = {zeta:g}: remove "
            "redundant variables, rescale, lower zeta, or try trust_newton"
        )

    def advice(self, refused: bool) -> str:
        self._in_a_row = self._in_a_row + 1 if refused else 0
        self._always &= refused
        if self._always:
            return f"no Newton step was possible, {self._why}"
        if self._in_a_row >= self.LONG_RUN:
            return f"no Newton step was possible in the last {self._in_a_row} passes, {self._why}"
        return ""
