import numpy as np
import pytest

import moco
from moco.cli.printing import print_result
from moco.formatting import per_cent
from moco.fronts.trade_offs import named_plans, trade_off

PLACES = moco.Layer([], [], [])
DAYS = moco.Sketch(PLACES, PLACES, units={"longest": "min"}, words={"longest": "longest day"})


def front(values, recommended, sketch=DAYS, second=None):
    objectives = (moco.minimise("total"), second or moco.minimise("longest"))
    solutions = list(range(len(values)))
    return moco.Result(
        "p", "feasible", objectives, np.array(values, float), solutions, recommended, 1, 1, sketch=sketch
    )


def test_the_sentence_leads_from_the_recommended_plan_to_the_balanced_one(capsys):
    rest = [[1400 + 10 * step, 199 - step / 10] for step in range(20)]
    print_result(front([[1300, 700], [1337, 356], [1390, 200], *rest], 1), None, False)
    lines = capsys.readouterr().out.splitlines()
    sentence = "Against the recommended plan, accepting 4% more in total cuts the longest day by 44%: --pick balanced"
    assert sentence in lines
    assert [line.split()[0] for line in lines if "<-" in line] == ["0", "1", "2", "22"]
    assert "  (4 of 23 points; --all prints every one)" in lines


def test_where_the_balanced_plan_is_recommended_it_is_set_against_the_cheapest():
    found = trade_off(front([[100, 50], [102, 40], [130, 39]], 1))
    assert found.sentence.startswith("Against the plan with the least total, accepting 2% more")
    assert found.sentence.endswith("by 20%")


def test_where_it_is_the_cheapest_too_the_sentence_leads_to_the_other_end():
    result = front([[100, 50], [150, 49]], 0)
    assert result.pick(trade_off(result).rule) == 1


def test_a_part_of_a_whole_is_given_in_per_cent():
    sketch = moco.Sketch(PLACES, PLACES, totals={"covered": 200})
    found = trade_off(front([[10, 100], [11, 190], [30, 200]], 0, sketch, moco.maximise("covered")))
    assert found.sentence.endswith("10% more in total raises the covered from 50% to 95%")


def test_each_named_plan_is_the_one_that_its_rule_picks():
    result = front([[100, 50], [102, 40], [130, 39]], 2)
    assert [result.pick(plan.rule) for plan in named_plans(result)[1:]] == [1, 0, 2]
    assert trade_off(front([[1, 1]], 0)) is None


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (0.003, "0.3%"), (0.44, "44%"), (0.998, "99.8%"), (1, "100%"), (1e-7, "under 0.01%")]
)
def test_a_share_never_reads_as_none_or_all_unless_it_is(share, text):
    assert per_cent(share) == text


def test_counts_are_given_as_they_are():
    result = front([[100, 9], [101, 2], [130, 0]], 1, None, moco.minimise("vehicles"))
    assert trade_off(result).sentence.endswith("1% more in total cuts the vehicles from 9 to 2")
    assert named_plans(result)[-1].name == "fewest vehicles"
