"""What a tuning found, in numbers and in sentences, and its two files."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from moco.core.settings import readable
from moco.formatting import counted, format_number, per_cent, printable
from moco.io.files.writing import user_output
from moco.reporting.pages import write_page
from moco.study.design import Instance
from moco.study.report.findings import listed, title_of
from moco.study.report.statistics import ALPHA, quartiles
from moco.study.results import StudyResult
from moco.study.store import PAGE
from moco.study.tuning.plan import DEFAULTS, TUNED, Plan
from moco.study.tuning.racing import Race
from moco.study.tuning.scoreboard import Scoreboard
from moco.study.tuning.significance import SHUFFLES, Stratum, least_seeds, stratified_test
from moco.study.tuning.toml_text import toml_pairs

BEST = "best.toml"


def _stratum(plan: Plan, test: StudyResult, instance: Instance) -> Stratum:
    """Scored as in the training, which tells apart the runs whose hypervolume is 0."""
    board = Scoreboard(instance, plan.indicator)
    tuned, defaults = ([(label, seed) for seed in plan.study.design.seeds] for label in (TUNED, DEFAULTS))
    for run in (*tuned, *defaults):
        board.add(run, test.front(instance.label, *run))
    return board.losses(tuned), board.losses(defaults)


class Conclusion:
    """`test` is the study of the winner and the defaults on the instances that were held out."""

    def __init__(self, plan: Plan, race: Race, test: StudyResult) -> None:
        self._plan = plan
        self._race = race
        self._test = test._findings
        self.settings = plan.space.fixed | race.best.settings
        self._strata = [_stratum(plan, test, instance) for instance in plan.held_out]
        self.chance, self.p = stratified_test(self._strata)
        self._can_tell = len(plan.study.design.seeds) >= least_seeds(len(plan.held_out))
        self.is_significant = self._can_tell and self.p < ALPHA and self.chance > 0.5
        self.has_solutions = any(row.get("points") for row in self._test.rows)
        self.notes = list(self._notes())

    @property
    def verdict(self) -> str:
        plan = self._plan
        instances = counted(len(plan.held_out), "test instance")
        seeds = len(plan.study.design.seeds)
        if self._race.best.contender.key == plan.study.design.contenders[0].key:
            return "The gain is not significant: there is none, since no trial beat the defaults in the training."
        if not self.has_solutions:
            return f"The gain is not significant: no run found a feasible solution on {instances}."
        if not self._can_tell:
            least = least_seeds(len(plan.held_out))
            return (
                f"The gain is not significant, and with {counted(seeds, 'seed')} on {instances} none could be. Give "
                f"at least {least} seeds, or more test instances."
            )
        p = f"p < {10 / SHUFFLES:g}" if self.p < 10 / SHUFFLES else f"p = {self.p:.2g}"
        evidence = (
            f"on {instances}, a tuned run beats a run with the defaults in {per_cent(round(self.chance, 4))} of "
            f"the pairs, by {title_of(plan.indicator)} ({p})"
        )
        if self.is_significant:
            return f"The gain is significant: {evidence}."
        if self.p < ALPHA:
            return f"The gain is not significant, and the tuned settings are even worse: {evidence}. Keep the defaults."
        return f"The gain is not significant: {evidence}. Keep the defaults, or give more trials, seeds or instances."

    @property
    def settings_table(self) -> list[list[str]]:
        space = self._plan.space
        rows = [["setting", "default", "tuned", "range", "source"]]
        for name, value in self.settings.items():
            tried = [str(space.tuned[name]), space.tuned[name].source] if name in space.tuned else ["fixed", "given"]
            default = space.defaults[name] if name in space.tuned else value
            rows.append([name, "automatic" if default is None else readable(default), readable(value), *tried])
        return rows

    @property
    def test_table(self) -> list[list[str]]:
        indicator = self._plan.indicator
        rows = [["test instance", "budget", f"median {title_of(indicator)}: defaults", "tuned", "A12"]]
        for scores, stratum in zip(self._test.scores, self._strata, strict=True):
            losses = scores.losses(indicator)
            medians = [float(quartiles(losses[label])[1]) * scores.sign(indicator) for label in (DEFAULTS, TUNED)]
            chance, _ = stratified_test([stratum], shuffles=1)
            texts = [format_number(median) if np.isfinite(median) else "none found" for median in medians]
            rows.append([scores.instance.label, scores.instance.budget, *texts, f"{chance:.2f}"])
        return rows

    @property
    def block(self) -> str:
        algorithm = self._plan.table.algorithm
        label = f"tuned {Path(algorithm).name.rpartition('.py:')[2]}"
        entry = {"name": algorithm, "label": label, **self._plan.wishes, "settings": self.settings}
        return "\n".join(["[[algorithm]]", *toml_pairs(entry)])

    def write(self, folder: Path) -> None:
        remark = textwrap.wrap(printable(self.verdict), 100, initial_indent="# ", subsequent_indent="# ")
        with user_output(folder / BEST) as file:
            file.write("\n".join([*remark, self.block, ""]).encode(errors="backslashreplace"))
        values: dict[str, Any] = {"conclusion": self, "plan": self._plan, "race": self._race, "alpha": ALPHA}
        write_page(folder / PAGE, "tuning.html.j2", **values, indicator=title_of(self._plan.indicator), text=readable)

    def _notes(self) -> Iterator[str]:
        race = self._race
        if untuned := self._plan.space.untuned:
            yield f"No range or choices are known for {listed(untuned)}. To tune such a setting, give them in settings."
        for kind, errors in (("training", race.errors), ("test", [row["error"] for row in self._test.failures])):
            if errors:
                yield (
                    f"{counted(len(errors), f'{kind} run')} failed. A failed run counts as the worst, and "
                    f"--retry-failed runs it again. The first error: {errors[0]}"
                )
        if not race.runs_with_points:
            yield "No training run found a feasible solution, so the winner is arbitrary. Give a larger budget."
        pairs = zip(self._plan.held_out, self._test.pairs, strict=True)
        if worse := [instance.label for instance, [pair] in pairs if pair.winner == DEFAULTS]:
            yield f"On {listed(worse)}, the defaults are significantly better."
