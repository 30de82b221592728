"""Maximum flow in Python's integers: SciPy's is 32-bit, and slower to import than this is to run."""

from heapq import heapify, heappop, heappush

import numpy as np

from jtgraph.querying.deadline import overdue
from jtgraph.querying.linear_program import Program, ProgramBuilder, most_marked

_RELABELS_A_NODE = 6
_RELABELS = 20_000
_CUT_OFF = -2
"""The height of a node that can no longer reach the sink. No node is one step above it."""


class Network:
    """Push and relabel, highest node first, with the gap and global relabelling of Cherkassky and Goldberg.

    Node 0 is the sink. There is no source: each node starts with what a source would feed it.
    """

    def __init__(self, supplies: list[int]) -> None:
        self._excess = list(supplies)
        self._arcs: list[list[int]] = [[] for _ in supplies]
        # Arc i ^ 1 is the reverse of arc i.
        self._heads: list[int] = []
        self._room: list[int] = []
        self._height: list[int] = []
        self._levels: list[set[int]] = []
        self._waiting: list[tuple[int, int]] = []

    def add_node(self) -> int:
        self._excess.append(0)
        self._arcs.append([])
        return len(self._arcs) - 1

    def connect(self, tail: int, head: int, capacity: int) -> None:
        self._arcs[tail].append(len(self._heads))
        self._arcs[head].append(len(self._heads) + 1)
        self._heads += head, tail
        self._room += capacity, 0

    def drain(self) -> tuple[int, bool]:
        """Return the most that can reach the sink, or a bound above it, and whether it is sure to be the former."""
        supplies, capacities = list(self._excess), self._room[::2]
        self._sweep()
        for _ in range(_RELABELS_A_NODE + _RELABELS // len(supplies)):
            if overdue():
                break
            self._measure()
            if self._settle(len(supplies)):
                return self._excess[0], True
        # On a chain of thousands of cliques the excess can go to and fro for a time that is quadratic.
        return most_marked(self._program(supplies, capacities))

    def _program(self, supplies: list[int], capacities: list[int]) -> Program:
        """Return the flow as a program, with a variable for each arc and each supply, and one that leaves the sink."""
        builder = ProgramBuilder(1)
        flows = builder.variables([*capacities, *supplies, sum(supplies)])
        into = np.array([*self._heads[::2], *range(len(supplies))])
        out_of = np.array([*self._heads[1::2], 0])
        builder.balance(flows[:-1], into, np.append(flows[: len(capacities)], flows[-1]), out_of)
        builder.mark(0, flows[-1:])
        return builder.program()

    def _sweep(self) -> None:
        """Push once from the top down. That mostly fills every way into the sink, and leaves nothing to relabel."""
        self._measure()
        while self._waiting:
            if node := heappop(self._waiting)[1]:
                self._push(node)

    def _settle(self, relabels: int) -> bool:
        """Return whether all excess arrives, or is cut off, within about this many relabellings."""
        while self._waiting and relabels >= 0:
            _, node = heappop(self._waiting)
            while node and self._height[node] != _CUT_OFF and self._push(node):
                self._relabel(node)
                relabels -= 1
        return not self._waiting

    def _push(self, node: int) -> int:
        """Move the node's excess one step down, and return what is left."""
        heads, room, excess, height = self._heads, self._room, self._excess, self._height
        left, lower = excess[node], height[node] - 1
        for arc in self._arcs[node]:
            if left and room[arc] and height[head := heads[arc]] == lower:
                if not excess[head]:
                    heappush(self._waiting, (-lower, head))
                moved = min(left, room[arc])
                room[arc] -= moved
                room[arc ^ 1] += moved
                excess[head] += moved
                left -= moved
        excess[node] = left
        return left

    def _relabel(self, node: int) -> None:
        height, levels = self._height, self._levels
        if len(levels[height[node]]) == 1:
            # The level empties, so nothing above it has a way down.
            for _ in range(height[node], len(levels)):
                for stranded in levels.pop():
                    height[stranded] = _CUT_OFF
            return
        levels[height[node]].remove(node)
        around = [height[self._heads[arc]] for arc in self._arcs[node] if self._room[arc]]
        height[node] = min([other + 1 for other in around if other != _CUT_OFF], default=_CUT_OFF)
        if height[node] != _CUT_OFF:
            self._place(node)

    def _place(self, node: int) -> None:
        if self._height[node] == len(self._levels):
            self._levels.append(set())
        self._levels[self._height[node]].add(node)

    def _measure(self) -> None:
        """Set each height to the node's distance from the sink."""
        heads, room = self._heads, self._room
        height = self._height = [0] + [_CUT_OFF] * (len(self._arcs) - 1)
        order, self._levels = [0], []
        for node in order:
            self._place(node)
            for arc in self._arcs[node]:
                if room[arc ^ 1] and height[heads[arc]] == _CUT_OFF:
                    height[heads[arc]] = height[node] + 1
                    order.append(heads[arc])
        self._waiting = [(-height[node], node) for node in order if self._excess[node]]
        heapify(self._waiting)
