"""A limit on the searches behind warnings, which must not hold up a check."""


class OutOfWork(Exception):
    pass


class Work:
    """A limit that counts steps, so that the answer is the same on every machine."""

    def __init__(self, steps: int) -> None:
        self._left = steps

    def spend(self, steps: int = 1) -> None:
        self._left -= steps
        if self._left < 0:
            raise OutOfWork
