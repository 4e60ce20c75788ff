import re
from dataclasses import replace

import numpy as np
from assessed_events import EPOCH
from reported_results import HOSTILE, collision, old_cloud, result_of

from puzzle.events import NewDebris
from puzzle.reports.report import report_html
from puzzle.result import event_record, result_record
from puzzle.text.attention import ranked


def debris(first, probability, origin="undated"):
    return NewDebris((first, first + 1), "2019-001", None, origin, HOSTILE, None, EPOCH, None, None, probability)


def doubtful_cloud():
    cloud = old_cloud()
    probability = np.append([0.55, 0.89, 0.9], np.ones(27))
    return replace(cloud, fragments=replace(cloud.fragments, probability=probability))


def test_a_sure_event_needs_no_look():
    assert ranked([], [event_record(collision(), result_of(collision()))], None, lambda _: "") == []


def test_the_doubts_of_an_old_event_do_not_bury_a_lead():
    document = result_record(result_of(old_cloud(), new_debris=(debris(20, 0.11),)))
    labels = [
        [item.label for item in ranked(document["new_debris"], document["events"], as_of, lambda _: "")]
        for as_of in ("2020-02-01", "2021-02-01")
    ]
    assert labels == [["parent", "revolution", "lead"], ["lead", "parent", "revolution"]]


def test_the_report_opens_with_the_gravest_doubt_and_each_links_to_its_place():
    groups = (debris(10, None), debris(20, 0.2), debris(30, 0.7), debris(40, 0.01, "launch"))
    result = result_of(doubtful_cloud(), new_debris=groups)
    page = report_html(result, result_record(result)).decode()
    lines = re.findall(r'<li><span class="tag">(.*?)</span> <a href="#(.*?)">(.*)</li>', page)
    assert [line[:2] for line in lines] == [
        ("lead", "debris-30"),
        ("parent", "parents-old"),
        ("lead", "debris-20"),
        ("revolution", "revolution-old"),
        ("members", "fragments-old"),
        ("weak lead", "debris-10"),
    ]
    assert all(page.count(f'id="{anchor}"') == 1 for _, anchor, _ in lines)
    assert "2 of its 30 fragments" in lines[4][2]
    assert "<img" not in lines[0][2]
    assert page.index('id="attention"') < page.index('class="card verdict briefing"')
