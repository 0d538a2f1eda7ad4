"""Visits every state that a small circuit can reach. This ends where long counts defeat PDR."""

from itertools import islice

import numpy as np

STATES_AT_ONCE = 1024


class Circuit:
    """From an ASCII AIGER file with no assumptions, whose latches start at zero."""

    def __init__(self, text):
        rows = ([*map(int, line.split())] for line in text.removeprefix("aag").splitlines())
        self.nodes, inputs, latches, outputs, gates, assertions, *others = next(rows)
        assert assertions and not outputs and not any(others)
        self.inputs = [literal for (literal,) in islice(rows, inputs)]
        self.latches, self.following = np.array([*islice(rows, latches)]).T
        self.failures = [literal for (literal,) in islice(rows, assertions)]
        self.gates = [*islice(rows, gates)]

    def step(self, states):
        """The states a clock later under every input, or None if an assertion can fail."""
        choices = np.arange(1 << len(self.inputs))
        # A literal is twice its node, plus one if it is inverted.
        values = np.zeros((2 * self.nodes + 2, len(choices), len(states)), bool)
        for bit, literal in enumerate(self.inputs):
            values[literal] = choices[:, None] >> bit & 1
        rows = np.frombuffer(b"".join(states), np.uint8).reshape(len(states), -1)
        values[self.latches] = np.unpackbits(rows, axis=1, count=len(self.latches)).T[:, None]
        for literal in (0, *self.inputs, *self.latches):
            values[literal + 1] = ~values[literal]
        for literal, left, right in self.gates:
            values[literal] = values[left] & values[right]
            values[literal + 1] = ~values[literal]
        if values[self.failures].any():
            return None
        rows = np.packbits(values[self.following].reshape(len(self.latches), -1).T.copy(), axis=1)
        return set(rows.view(f"V{rows.shape[1]}").ravel().tolist())

    def safe_states(self):
        """How many states it can reach, or 0 if an assertion fails in one of them."""
        waiting = [bytes(-(-len(self.latches) // 8))]
        seen = set(waiting)
        while waiting:
            following = self.step(waiting[-STATES_AT_ONCE:])
            if following is None:
                return 0
            waiting[-STATES_AT_ONCE:] = following - seen
            seen |= following
        return len(seen)
