"""What a study shows, in numbers and in sentences."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from moco.formatting import counted
from moco.fronts.front import USED_UP
from moco.study.design import INDICATORS, Design
from moco.study.jobs import FAILED
from moco.study.report.scoring import COLUMNS, Scores, score
from moco.study.report.statistics import Ranking, friedman, least_seeds, pairwise, quartiles
from moco.study.store import Store

MOST_OVERRUN = 1.2
LEAST_SECONDS_OF_OVERRUN = 0.05
MOST_NAMES = 6
MOST_NOTES_OF_RUNS = 8


def title_of(indicator: str) -> str:
    titles = {"igd_plus": "IGD+", "igd": "IGD", "gd": "GD"}
    return titles.get(indicator, indicator) if indicator in INDICATORS else f"best {indicator}"


def listed(names: Sequence[str]) -> str:
    shown = [*names[:MOST_NAMES], f"{len(names) - MOST_NAMES} more"] if len(names) > MOST_NAMES + 1 else list(names)
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


class Findings:
    """`scores` and `pairs` have an entry for each instance."""

    def __init__(self, store: Store, design: Design) -> None:
        self.design = design
        self.labels = [contender.label for contender in design.contenders]
        self.scores = [score(store, design, instance) for instance in design.instances]
        self.rows = [row for scores in self.scores for rows in scores.rows.values() for row in rows]
        self.failures = [row for row in self.rows if row["status"] == FAILED]
        losses = [scores.losses(design.indicator) for scores in self.scores]
        self.pairs = [pairwise(samples) for samples in losses]
        self.medians = [
            {label: float(quartiles(sample)[1]) for label, sample in samples.items()}
            for samples in losses
            if all(map(len, samples.values()))
        ]
        can_rank = self.medians and len(self.labels) > 1
        self.ranking: Ranking | None = friedman(self.medians, self.labels) if can_rank else None
        # On how many instances the first is significantly better than the second.
        self.wins = Counter(
            (pair.winner, pair.second if pair.winner == pair.first else pair.first)
            for pairs in self.pairs
            for pair in pairs
            if pair.winner
        )
        self.notes = list(self._notes(store))

    @property
    def has_tests(self) -> bool:
        return any(not math.isnan(pair.p) for pairs in self.pairs for pair in pairs)

    @property
    def verdict(self) -> str:
        title = title_of(self.design.indicator)
        if not any(row.get("points") for row in self.rows):
            return "No algorithm wins: no run found a feasible solution."
        if self.ranking is None:
            reason = (
                "the study has only one algorithm"
                if len(self.labels) == 1
                else "no instance has runs of every algorithm"
            )
            return f"No algorithm wins: {reason}."
        # Each pair is judged alone, since mean ranks depend on which other algorithms take part.
        leader = min(self.ranking.mean_ranks, key=lambda label: bool(self._unbeaten_rivals(label)))
        best = sum(row[leader] == min(row.values()) for row in self.medians)
        where = f"{best} of {counted(len(self.medians), 'instance')}"
        if all(len(set(row.values())) == 1 for row in self.medians) and not self.wins:
            return f"No algorithm wins: all have the same median {title}."
        if not self.has_tests:
            return (
                f"No winner can be named: {leader} has the best median {title} on {where}, but the runs are too few "
                f"for a test. Give at least {least_seeds(len(self.labels))} seeds."
            )
        if unbeaten := self._unbeaten_rivals(leader):
            records = [self._record(leader, rival) for rival in unbeaten]
            return (
                f"There is no clear winner. {leader} has the best mean rank, or shares it, but does not beat every "
                f"other algorithm. Counting the instances with a significant difference, it stands {listed(records)}."
            )
        sweeps = sum(sum(pair.winner == leader for pair in pairs) == len(self.labels) - 1 for pairs in self.pairs)
        defeats = sum(
            any(leader in (p.first, p.second) and p.winner not in (None, leader) for p in pairs) for pairs in self.pairs
        )
        return (
            f"{leader} wins: it has the best median {title} on {where}. It is significantly better than every other "
            f"algorithm on {sweeps or 'none'} of them, and significantly worse than another algorithm on "
            f"{defeats or 'none'}."
        )

    def _unbeaten_rivals(self, label: str) -> list[str]:
        return [
            rival
            for rival in self.labels
            if rival != label and (self.wins[label, rival] <= self.wins[rival, label] or self._trails(label, rival))
        ]

    def _trails(self, label: str, rival: str) -> bool:
        """Whether its median is worse on more instances than it is better."""
        return sum((row[label] > row[rival]) - (row[label] < row[rival]) for row in self.medians) > 0

    def _record(self, label: str, rival: str) -> str:
        remark = " (whose median is more often the better)" if self._trails(label, rival) else ""
        return f"{self.wins[label, rival]} to {self.wins[rival, label]} against {rival}{remark}"

    def _notes(self, store: Store) -> Iterator[str]:
        design = self.design
        if missing := len(design.instances) * len(self.labels) * len(design.seeds) - len(self.rows):
            yield f"The study is missing {counted(missing, 'run')}. Run 'moco compare' again to complete it."
        if self.failures:
            labels = list(dict.fromkeys(row["algorithm"] for row in self.failures))
            yield (
                f"{counted(len(self.failures), 'run')} of {listed(labels)} failed. Tables and tests count a failed "
                "run as one that found nothing. --retry-failed runs them again."
            )
        keys = {each.label: each.key for each in design.contenders}
        used = {
            (s.instance.key, keys[label], row["seed"]) for s in self.scores for label in s.rows for row in s.rows[label]
        }
        for kind, entries in (("algorithms", design.contenders), ("instances", design.instances)):
            for key in [key for key, count in Counter(each.key for each in entries).items() if count > 1]:
                yield f"The {kind} {listed([each.label for each in entries if each.key == key])} share their runs."
        if others := store.count() - len(used):
            yield (
                f"The database also holds {counted(others, 'run')} with other data, settings, code or seeds, which "
                "this report leaves out. 'moco report --edition' gives the study as it stood before."
            )
        versions = Counter(name for name, _ in set().union(*(scores.versions for scores in self.scores)))
        if mixed := [name for name, count in sorted(versions.items()) if count > 1]:
            yield (
                f"The runs were made with different versions of {listed(mixed)}. To repeat all runs with one version, "
                "use a new folder."
            )
        if outsiders := list(dict.fromkeys(label for scores in self.scores for label in scores.outsiders)):
            yield (
                f"The fronts of {listed(outsiders)} were made elsewhere. Their time and evaluations are not known, so "
                "they have no anytime curve, and moco cannot tell whether the budgets were equal."
            )
        if late := list(dict.fromkeys(self._overrunning())):
            yield f"The median run of {listed(late)} went more than {MOST_OVERRUN - 1:.0%} over its time."
        if overspent := list(dict.fromkeys(self._overspending())):
            yield f"Runs of {listed(overspent)} made more evaluations than their budget, so the comparison is not fair."
        if early := list(dict.fromkeys(self._underspending())):
            yield f"The median run of {listed(early)} ended by itself, with less than half of its budget spent."
        yield from self._notes_of_runs()
        if zero := [each.instance.label for each in self.scores if _has_no_volume(each)]:
            yield (
                f"On {listed(zero)}, no run beats the reference point, so every hypervolume is 0. Give the instance a "
                "worse nadir."
            )
        tied = [each.instance.label for each in self.scores if _ties_at_no_volume(each) and not _has_no_volume(each)]
        if tied and design.indicator == "hypervolume":
            yield (
                f"On {listed(tied)}, some algorithms tie at a median hypervolume of 0, since their solutions lie "
                "beyond the reference point. To tell them apart, give the instance a worse nadir, or set indicator = "
                '"igd_plus".'
            )
        if estimated := [each.instance.label for each in self.scores if each.is_approximate]:
            yield f"With so many points and objectives, the hypervolume on {listed(estimated)} is an estimate."
        with_preference = [each.label for each in design.contenders if each.has_preference]
        if with_preference and design.indicator in INDICATORS:
            yield (
                f"A preference keeps {listed(with_preference)} to one part of the front, but the indicators measure "
                "the whole front."
            )

    def _notes_of_runs(self) -> Iterator[str]:
        """Such as that an operator was replaced, which changes what the study compares."""
        kinds: dict[str, tuple[str, dict[str, None]]] = {}
        for scores in self.scores:
            for label, notes in scores.notes.items():
                for kind, note in notes.items():
                    kinds.setdefault(kind, (f"first on {scores.instance.label}: {note}", {}))[1][label] = None
        for example, labels in list(kinds.values())[:MOST_NOTES_OF_RUNS]:
            yield f"From runs of {listed(list(labels))}, {example}"
        if (more := len(kinds) - MOST_NOTES_OF_RUNS) > 0:
            yield f"The runs' own results have {counted(more, 'more note')}."

    def _underspending(self) -> Iterator[str]:
        for scores in self.scores:
            budget = {"evaluations": scores.instance.evaluations, "seconds": scores.instance.time}
            for label, rows in scores.rows.items():
                early = [
                    all(row[name] is not None and 2 * row[name] < most for name, most in budget.items() if most)
                    for row in rows
                    if row["evaluations"] is not None
                    and row["stopped_by"] not in ("time", "evaluations", "proof", USED_UP)
                ]
                if 2 * sum(early) > len(rows):
                    yield label

    def _overspending(self) -> Iterator[str]:
        for scores in self.scores:
            for label, rows in scores.rows.items():
                if any((row["evaluations"] or 0) > (scores.instance.evaluations or math.inf) for row in rows):
                    yield label

    def _overrunning(self) -> Iterator[str]:
        for scores in self.scores:
            time = scores.instance.time or math.inf
            for label, rows in scores.rows.items():
                most = max(MOST_OVERRUN * time, time + LEAST_SECONDS_OF_OVERRUN)
                if 2 * sum((row["seconds"] or 0.0) > most for row in rows) > len(rows):
                    yield label


def _has_no_volume(scores: Scores) -> bool:
    rows = [row for rows in scores.rows.values() for row in rows if row.get("points")]
    return bool(rows) and not any(row["hypervolume"] for row in rows)


def _ties_at_no_volume(scores: Scores) -> bool:
    at_zero = [rows for rows in scores.rows.values() if 2 * sum(not row.get("hypervolume") for row in rows) > len(rows)]
    return len(at_zero) > 1 and any(row.get("points") and not row["hypervolume"] for rows in at_zero for row in rows)


def columns_of(findings: Findings) -> list[str]:
    names = [each.name for instance in findings.design.instances for each in instance.objectives]
    return [*COLUMNS, *dict.fromkeys(f"best_{name}" for name in names)]
