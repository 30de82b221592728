"""The judge: counts from the rows themselves, and SciPy's tests."""

from itertools import combinations

from scipy import stats


class Rows:
    def __init__(self, rows):
        self.rows = [frozenset(row) for row in rows]
        self.items = sorted(set().union(*self.rows))

    def __len__(self):
        return len(self.rows)

    def count(self, *parts):
        wanted = frozenset().union(*parts)
        return sum(wanted <= row for row in self.rows)

    def expected(self, one, other):
        return self.count(one) * self.count(other) / len(self)

    def best_split(self, items):
        return max(parts_of(items), key=lambda split: self.expected(*split))

    def fisher(self, one, other, alternative="greater"):
        both, a, b = self.count(one, other), self.count(one), self.count(other)
        return stats.fisher_exact([[both, a - both], [b - both, len(self) - a - b + both]], alternative).pvalue


def parts_of(items, smallest=1):
    """Each proper subset, with the rest."""
    for size in range(smallest, len(items)):
        for part in combinations(items, size):
            yield part, tuple(item for item in items if item not in part)
