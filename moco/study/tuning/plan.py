"""From a study file with a [tune] table to all that a tuning needs. Every fault is found here, before the first run."""

import dataclasses
import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from moco.errors import InputError, quote
from moco.search.strategy import WISHES
from moco.study.checking import MOST_RUNS, CheckedStudy, Checker, opened_study, within
from moco.study.design import Contender, Design, Instance
from moco.study.schema import TuneTable, checked_table, refuse_unknown_keys
from moco.study.tuning.space import Choices, Space, space_of
from moco.study.tuning.toml_text import toml_value
from moco.system.paths import PathLike

DEFAULTS = "defaults"
TUNED = "tuned"

logger = logging.getLogger("moco")


@dataclass(frozen=True)
class Plan:
    """`study` has all instances, and the defaults as its one algorithm. `wishes` is the preference of every run."""

    table: TuneTable
    wishes: dict[str, Any]
    space: Space
    study: CheckedStudy
    checker: Checker

    @property
    def training(self) -> list[Instance]:
        return _distinct([each for each in self.study.design.instances if each.label not in self.study.held_out])

    @property
    def held_out(self) -> list[Instance]:
        return _distinct([each for each in self.study.design.instances if each.label in self.study.held_out])

    @property
    def indicator(self) -> str:
        """With one objective, its best value ranks runs as the hypervolume does, and says more."""
        design = self.study.design
        first, *others = {objective for each in design.instances for objective in each.objectives}
        return first.name if not others and design.indicator == "hypervolume" else design.indicator

    def contender(self, settings: Mapping[str, Any], label: str) -> Contender:
        """Also packs it, among the study's parcels."""
        return self.checker.contender(_entry(self.table, self.wishes, self.space, settings), label)

    def design(self, instances: list[Instance], contenders: list[Contender]) -> Design:
        whole = self.study.design
        return dataclasses.replace(whole, instances=instances, contenders=contenders, indicator=self.indicator)


def check_tuning(study: PathLike | Mapping[str, Any]) -> Plan:
    with opened_study(study) as (fields, checker):
        given = fields.get("tune")
        if not isinstance(given, Mapping):
            raise InputError('It has no [tune] table. Add one, with single brackets and a line like algorithm = "ga".')
        with within("[tune]"):
            refuse_unknown_keys(given, (*TuneTable.__struct_fields__, *WISHES), " Ranges go in settings = { ... }.")
            table = checked_table(TuneTable, given)
            wishes = {key: given[key] for key in WISHES if key in given}
            space = space_of(checker.settings_of(table.algorithm), table.settings)
            _check_values(checker, table, wishes, space)
        defaults = _entry(table, wishes, space, {}) | {"label": DEFAULTS}
        plan = Plan(table, wishes, space, checker.check({**fields, "algorithm": [defaults]}), checker)
        _check_instances(plan)
    if fields.get("algorithm"):
        logger.warning("The study's [[algorithm]] tables are for 'moco compare', and a tuning does not use them.")
    return plan


def _entry(table: TuneTable, wishes: Mapping[str, Any], space: Space, settings: Mapping[str, Any]) -> dict[str, Any]:
    return {"name": table.algorithm, **wishes, "settings": {**space.fixed, **settings}}


def _check_values(checker: Checker, table: TuneTable, wishes: Mapping[str, Any], space: Space) -> None:
    lists = {name: each.values for name, each in space.tuned.items() if isinstance(each, Choices)}
    for settings in [{}, *({name: value} for name, values in lists.items() for value in values)]:
        entry = _entry(table, wishes, space, settings)
        checker.contender(entry, DEFAULTS)
        toml_value(entry)


def _check_instances(plan: Plan) -> None:
    if not plan.held_out:
        raise InputError(
            "No instance has test = true, so the tuned settings could not be tested. Add it to some instances: "
            "they are kept out of the training."
        )
    if not plan.training:
        raise InputError("Every instance has test = true, so none is left to train on. Remove it from some.")
    trained = {each.key: each.label for each in plan.training}
    for each in plan.held_out:
        if each.key in trained:
            raise InputError(
                f"The test instance {quote(each.label)} is the same as {quote(trained[each.key])}, which is trained "
                "on. Test on other data."
            )
    if (count := plan.table.trials * len(plan.training) * len(plan.study.design.seeds)) > MOST_RUNS:
        raise InputError(f"The tuning may take {count:,} runs, and the limit is {MOST_RUNS:,}. Give fewer trials.")
    if len(plan.training) + len(plan.held_out) < len(plan.study.design.instances):
        logger.warning("Some instances are the same in all but their labels. Each counts once.")


def _distinct(instances: list[Instance]) -> list[Instance]:
    """The same runs must not count twice in a test."""
    return list({each.key: each for each in instances}.values())
