"""Storing a catalogue round by round, and resuming where an earlier run stopped."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Protocol

from jtgraph.model.errors import ConflictError, notice, option, progress
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.tree import Family
from jtgraph.store import encode
from jtgraph.store.connection import Connection, UnreachableError
from jtgraph.store.decode import read_snapshot
from jtgraph.store.encode import Batch, FamilyBatches, Size, all_segments, check_storable, update, whole_catalogue
from jtgraph.store.manage import name_taken
from jtgraph.store.properties import COMPLETE, OPTION, STAGING, UNFINISHED, Head, digest, format_of, new_id, origin_of
from jtgraph.store.revisions import find_head, reserved_heads
from jtgraph.store.writer import Writer, writing

_MANY_ITEMSETS = 10_000
"""Storing more takes long enough to deserve a line of progress."""


class Growth(Protocol):
    """A search that has not begun."""

    @property
    def start(self) -> Snapshot:
        """The items, kept counts, candidates and options, with no family yet."""

    def steps(self, done: Snapshot | None = None) -> Iterable[Snapshot]:
        """Yield the catalogue after each round beyond `done`. The last is finished.

        The last of the families comes a second time if segments are to follow.
        """


Preview = Callable[[Snapshot], object]


def store_rounds(
    connection: Connection, name: str, job: Growth, *, replace: bool, resume: bool, preview: Preview | None = None
) -> Snapshot:
    """Commit each step of `job` as it ends, and return the last.

    `preview` is given the catalogue once its first family is stored, if more is to come.
    """
    with writing(connection, name, _mark(job.start) if replace else None) as writer:
        named = find_head(writer.read, name)
        if resume:
            if named and (head := _run_to_resume(writer, named, job.start)):
                return _resume(writer, head, job, preview)
            notice(f'no round of "{name}" was stored yet, so it is mined from the start.')
        elif named and not replace:
            raise name_taken(name, named)
        steps = iter(job.steps())
        ahead = _first_steps(job.start, steps)
        return _Growing.begun(writer, job.start, draft=named is not None).follow(chain(ahead, steps), preview)


def _mark(start: Snapshot) -> str:
    return digest(origin_of(start))


def _run_to_resume(writer: Writer, named: Head, start: Snapshot) -> Head | None:
    """Return the catalogue or its replacement, whichever was begun with the data and options of `start`.

    Return None if that is a replacement that had not stored all its items and lists yet: it must begin again.
    """
    heads = [*writer.drafts(), named]
    for head in heads:
        if not _differences(head, start):
            return head
    staged = (head for head in reserved_heads(writer.read, writer.name) if head["status"] == STAGING)
    if writer.replacement == _mark(start) or any(not _differences(head, start) for head in staged):
        return None
    differences, replace = " and ".join(_differences(heads[0], start)), option("replace", True)
    if heads[0]["status"] == COMPLETE:
        raise ConflictError(
            f'catalogue "{writer.name}" is complete, and was mined with {differences}. No round of a replacement is '
            f"stored, so there is nothing to resume. Pass {replace} in place of {option('resume', True)} to replace it."
        )
    raise ConflictError(
        f'catalogue "{writer.name}" cannot be resumed: it was begun with {differences}. '
        f"Pass the same as then, or pass {replace} to start anew."
    )


def _differences(head: Head, start: Snapshot) -> list[str]:
    wanted, stored = origin_of(start), {"option_counts": 0, "option_variables": False} | head
    # A catalogue of format 1 that was loaded or copied has the properties of format 2, but still no reading.
    begun_in_format_1 = format_of(head) == 1 or (head["option_counts"] == 0 and head.get("reading") is None)
    if begun_in_format_1 and start.options.counts == "auto":
        # The same command kept no counts in format 1, and the run goes on without them.
        wanted["option_counts"] = 0
    # Mining from a catalogue inherits its fingerprints, which format 1 did not record.
    stored["fingerprints"], wanted["fingerprints"] = head.get("fingerprints", [])[-1:], wanted["fingerprints"][-1:]
    changed = [key for key, value in wanted.items() if stored.get(key) != value]
    options = [_as_option(key.removeprefix(OPTION), stored.get(key)) for key in changed if key.startswith(OPTION)]
    return options if len(options) == len(changed) else ["other data", *options]


def _as_option(keyword: str, value: object) -> str:
    if value is None or value is False or value == []:
        return f"no {option(keyword)}"
    return f"{option(keyword)} {' '.join(value)}" if isinstance(value, list) else option(keyword, value)


def _resume(writer: Writer, head: Head, job: Growth, preview: Preview | None) -> Snapshot:
    done = read_snapshot(writer.read, writer.name, head)
    writer.sweep()
    if head["status"] == COMPLETE:
        notice(f'catalogue "{writer.name}" is complete already.')
        return done
    return _Growing(writer, head, done, _clear_staged(writer, head["id"], done)).follow(job.steps(done), preview)


def _clear_staged(writer: Writer, catalogue: str, done: Snapshot) -> dict[int, str]:
    """Delete all under a catalogue that is no part of `done`. Return the ids of the families that stay, by rank."""
    levels = {family.rank: family.rounds[-1].level for family in done.families}
    family_ids = {}
    for family in writer.read("read_family_ids", catalogue=catalogue):
        rank = family["rank"]
        if family["published"]:
            family_ids[rank] = family["id"]
        else:
            # The family's node goes last, since it alone shows that there may be links to delete.
            writer.repeat("sweep_links", catalogue=catalogue, rank=rank, level=levels.get(rank, 0))
            writer.repeat("sweep_family", catalogue=catalogue, family=family["id"])
    for segment in writer.read("read_segments", catalogue=catalogue):
        if not segment["published"]:
            writer.delete_nodes(segment["head"]["id"])
    return family_ids


def _first_steps(start: Snapshot, steps: Iterator[Snapshot]) -> list[Snapshot]:
    """Return the steps to mine before anything is written, so that a search that is refused changes nothing.

    That is one round, unless nothing but the size limit holds the cliques back. Then it is the whole first family, if
    that could grow too large to store: mining it takes far less time than storing the rounds before the one too many.
    """
    options = start.options
    unchecked = options.score == "none" and options.least_count(start.rows) <= 1
    at_risk = unchecked and len(start.items) << (options.max_size - 1) > encode.MAX_FAMILY_ITEMSETS
    ahead = []
    for step in steps:
        ahead.append(step)
        if not at_risk or len(step.families) != 1:
            break
        check_storable(step.families[0])
    return ahead


class _Growing:
    """An unfinished catalogue, with a mirror of what is stored. Each step is one revision."""

    def __init__(self, writer: Writer, head: Head, stored: Snapshot, family_ids: dict[int, str]) -> None:
        self._writer = writer
        self._id: str = head["id"]
        self._revision: int = head["revision"]
        self._draft = "name" not in head
        self._stored = stored
        self._family_ids = family_ids
        self._sized = 0, Size()

    @classmethod
    def begun(cls, writer: Writer, start: Snapshot, *, draft: bool) -> "_Growing":
        """Store a catalogue with no family. A draft grows out of sight, and takes the name when it is whole."""
        writer.discard(writer.drafts())
        size = Size.of(start)
        writer.check_room(size)
        writer.announce(lambda: size, whole=False)
        if start.known.itemsets:
            progress(f"storing the counts of {len(start.known.itemsets):,} itemsets")
        catalogue = new_id()
        writer.stage(whole_catalogue(catalogue, start, {"reserved": writer.name, "status": STAGING}))
        ready: Head = {"status": UNFINISHED, "revision": 1}
        if not draft:
            # The name is free, so this need not wait to look for its holder, and the search goes on meanwhile.
            ready |= {"name": writer.name, "reserved": None}
        writer.commit([update(catalogue, ready)])
        return cls(writer, {"id": catalogue, **ready}, start, {})

    def follow(self, steps: Iterable[Snapshot], preview: Preview | None = None) -> Snapshot:
        try:
            for step in steps:
                if preview and self._goes_past_first_family(step):
                    self._writer.wait()
                    preview(self._stored)
                    preview = None
                self._store(step)
            self._finish()
        except KeyboardInterrupt:
            # The search runs ahead of the server, so finished rounds may still be queued.
            self._store_what_is_queued()
            raise
        except UnreachableError:
            self._say_what_is_kept()
            raise
        return self._stored

    def _goes_past_first_family(self, step: Snapshot) -> bool:
        """Say whether a step shows that the first family is whole, and that the run does not end with it."""
        segments_follow = step is self._stored
        return not step.finished and (len(step.families) > 1 or segments_follow)

    def _store_what_is_queued(self) -> None:
        try:
            progress("storing the finished rounds. Ctrl-C again stops without them")
            self._writer.wait()
        except (KeyboardInterrupt, UnreachableError):
            self._say_what_is_kept("stored rounds")
            raise
        self._say_what_is_kept()

    def _store(self, step: Snapshot) -> None:
        self._writer.announce(lambda: self._size(step), whole=step.finished)
        for family in step.families:
            self._grow(family)
        if step.segments and not self._stored.segments:
            progress(f"storing {len(step.segments):,} segments")
            # The smoothing is chosen with the segments, and a resumed run would not choose it again.
            revision = self._next_revision(smoothing=float(step.smoothing))
            self._writer.stage(all_segments(self._id, step.segments), then=[revision])
        self._stored = step

    def _size(self, step: Snapshot) -> Size:
        """Return a step's size, which is worked out anew only once the families have grown by about a tenth."""
        weight = sum(len(made.links) << made.level for family in step.families for made in family.rounds)
        if weight > 1.1 * self._sized[0] or step.segments:
            self._sized = weight, Size.of(step)
        return self._sized[1]

    def _grow(self, family: Family) -> None:
        """Change the family in place if one transaction can. Otherwise stage it anew, beside its earlier state."""
        old = self._stored.families[family.rank - 1] if family.rank <= len(self._stored.families) else None
        if old and len(old.rounds) == len(family.rounds):
            return
        old_id = self._family_ids.get(family.rank)
        if old and old_id:
            difference = self._batches(old_id, family, twice=False).difference(old)
            if change := self._writer.as_one_transaction(difference):
                self._writer.commit([*change, self._next_revision()])
                return
        if not self._stored.domain and (itemsets := family.tree.count_itemsets()) > _MANY_ITEMSETS:
            progress(f"family {family.rank}, round {family.rounds[-1].level}: storing {itemsets:,} itemsets")
        self._family_ids[family.rank] = new_id()
        anew = self._batches(self._family_ids[family.rank], family, twice=old is not None)
        stored_rounds = len(old.rounds) if old else 0
        self._writer.stage(anew.staged(stored_rounds), then=[*anew.publication(), self._next_revision()])
        if old_id:
            self._writer.repeat("sweep_family", catalogue=self._id, family=old_id)

    def _batches(self, family_id: str, family: Family, *, twice: bool) -> FamilyBatches:
        """Return the writer of a family, which is there `twice` while it is staged beside its earlier state."""
        listed = bool(self._stored.counts.itemsets or self._stored.candidates)
        return FamilyBatches(self._id, self._stored.rows, family_id, family, shared=listed or twice)

    def _next_revision(self, **properties: object) -> Batch:
        self._revision += 1
        return update(self._id, {"revision": self._revision, **properties})

    def _finish(self) -> None:
        """Mark it complete, in a transaction of its own: readers then take no lock, so all must be in place."""
        # Ctrl-C stores all that is queued, and says to resume. So the mark is not queued behind the rounds.
        self._writer.wait()
        last = {"status": self._stored.status, "revision": self._revision + 1}
        if self._draft:
            self._writer.publish(self._id, last)
        else:
            self._writer.commit([update(self._id, last)])
        self._writer.wait()

    def _say_what_is_kept(self, rounds: str = "finished rounds") -> None:
        way = option("resume", True) + (f" in place of {option('replace', True)}" if self._draft else "")
        notice(f'the {rounds} of "{self._writer.name}" are kept. The same command with {way} goes on.')
