"""Write examples/survey.csv: a made-up survey of how people get to work, one person a line.

Planted in it, to be found again:
- where people live decides how far they travel, and whether they own a car;
- the distance and the car together decide how they travel, and that decides how content they are;
- age decides the job, and the job has nothing to do with the journey.
"""

import random
import sys
from pathlib import Path

SEED = 3
PEOPLE = 3000
COLUMNS = ("age", "job", "home", "distance", "car", "transport", "mood")

HOMES = {"city": 45, "suburb": 35, "village": 20}
CAR_OWNERS = {"city": 0.3, "suburb": 0.7, "village": 0.9}
DISTANCES = {
    "city": {"short": 65, "medium": 30, "long": 5},
    "suburb": {"short": 20, "medium": 55, "long": 25},
    "village": {"short": 10, "medium": 25, "long": 65},
}
# By the distance, and by whether there is a car.
TRANSPORT = {
    ("short", False): {"walk": 50, "bicycle": 35, "bus": 15},
    ("short", True): {"walk": 35, "bicycle": 30, "bus": 5, "drive": 30},
    ("medium", False): {"walk": 3, "bicycle": 30, "bus": 55, "train": 12},
    ("medium", True): {"bicycle": 12, "bus": 10, "train": 8, "drive": 70},
    ("long", False): {"bicycle": 2, "bus": 28, "train": 70},
    ("long", True): {"bus": 3, "train": 27, "drive": 70},
}
# Some leave this question blank.
MOODS = {
    "walk": {"good": 70, "fair": 20, "bad": 5, "": 5},
    "bicycle": {"good": 75, "fair": 15, "bad": 5, "": 5},
    "bus": {"good": 15, "fair": 35, "bad": 45, "": 5},
    "train": {"good": 35, "fair": 45, "bad": 15, "": 5},
    "drive": {"good": 25, "fair": 45, "bad": 25, "": 5},
}
# By the age from which they hold.
JOBS = {
    18: {"trainee": 45, "clerk": 35, "nurse": 18, "manager": 2},
    30: {"trainee": 4, "clerk": 48, "nurse": 28, "manager": 20},
    50: {"trainee": 1, "clerk": 39, "nurse": 22, "manager": 38},
}


def person(chance: random.Random) -> tuple[str, ...]:
    # Only `random()` is promised to give the same numbers in every version of Python.
    def one_of(percentages: dict[str, int]) -> str:
        return [value for value, times in percentages.items() for _ in range(times)][int(100 * chance.random())]

    age = 18 + int(48 * chance.random())
    job = one_of(JOBS[max(start for start in JOBS if start <= age)])
    home = one_of(HOMES)
    distance = one_of(DISTANCES[home])
    car = chance.random() < CAR_OWNERS[home]
    transport = one_of(TRANSPORT[distance, car])
    return str(age), job, home, distance, "yes" if car else "no", transport, one_of(MOODS[transport])


def main() -> None:
    chance = random.Random(SEED)
    lines = [COLUMNS, *(person(chance) for _ in range(PEOPLE))]
    file = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[1] / "examples" / "survey.csv"
    file.write_text("".join(",".join(line) + "\n" for line in lines), "utf-8", newline="\n")


if __name__ == "__main__":
    main()
