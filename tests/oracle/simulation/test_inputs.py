"""What simulators write, as files and as Python's objects: real Ciw, and bad input."""

import json
import os
import pickle
import subprocess
import sys
from functools import cache
from xml.etree import ElementTree

import ciw
import numpy as np
import pandas as pd
import pytest

import exactqueue as eq
from tests.reference.simulators import queue
from tests.support import ROOT, run

MM3 = {"arrival": 2.4, "service": 1, "servers": 3}
WORDS = ("mmc", "arrival=2.4", "service=1", "servers=3")
NETWORK = {"services": [2, 1], "servers": [1, 2], "arrivals": [1, 0], "routing": "0,0.8;0.3,0"}
exponential = ciw.dists.Exponential


def ciw_run(length=500, arrivals=(2.4,), services=(1,), servers=(3,), **more):
    def laws(rates):
        if isinstance(rates, dict):
            return {name: laws(own) for name, own in rates.items()}
        return [exponential(rate) if rate else None for rate in rates]

    ciw.seed(1)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=laws(arrivals),
            service_distributions=laws(services),
            number_of_servers=list(servers),
            **more,
        )
    )
    simulation.simulate_until_max_time(length)
    return simulation


@cache
def frame():
    return pd.DataFrame(queue(1, 200, capacity=6, abandon=0.5))


def test_ciw_with_capacity_and_reneging(saved):
    simulation = ciw_run(queue_capacities=[3], reneging_time_distributions=[exponential(0.5)])
    records, model = simulation.get_all_records(), MM3 | {"abandon": 0.5}
    forms = [simulation, records, pd.DataFrame(records), saved("c.csv", pd.DataFrame(records).to_csv())]
    forms += [
        saved("c.json", pd.DataFrame(records).to_json(orient="records")),
        [r for r in records if r.arrival_date > 50],
    ]
    for data in forms:
        result = eq.simulated(data, "mmc", **model, capacity=6)
        assert result and not result.not_read, str(result)
    assert eq.simulated(records, "mmc", **model, capacity=3).broken[0]["rule"] == "at most 3 inside"
    assert eq.simulated(simulation.get_all_records(include_incomplete=True), "mmc", **model, capacity=6)


def test_ciw_with_the_wrong_discipline_or_speed():
    last_first = ciw_run(200, service_disciplines=[ciw.disciplines.LIFO])
    assert eq.simulated(last_first, "mmc", **MM3).broken[0]["rule"] == "first come, first served"
    assert eq.simulated(ciw_run(services=[0.8]), "mmc", **MM3).failed[0]["name"] == "mean service"


def test_ciw_network():
    records = ciw_run(1200, (1, 0), (2, 1), (1, 2), routing=[[0.0, 0.8], [0.3, 0.0]]).get_all_records()
    assert eq.simulated(records, "open_network", **NETWORK)
    wrong = {"routing": "0,0.8;0.2,0", "arrivals": [1.25, 0], "services": [2, 1.25]}
    for (name, value), test in zip(
        wrong.items(), ("routing to", "rate from outside", "mean service"), strict=True
    ):
        assert (
            eq.simulated(records, "open_network", **NETWORK | {name: value})
            .failed[0]["name"]
            .startswith(test)
        )
    nameless = eq.simulated(pd.DataFrame(records).drop(columns="id_number"), "open_network", **NETWORK)
    assert nameless.status == 3 and "no column names the customer" in repr(nameless)
    late = pd.DataFrame(records)
    late.loc[late.node == 2, ["arrival_date", "service_start_date", "service_end_date", "exit_date"]] += 0.01
    assert "goes straight" in eq.simulated(late, "open_network", **NETWORK).broken[0]["rule"]
    with pytest.raises(eq.InputError, match="the model has one station"):
        eq.simulated(records, "mmc", **MM3)


def test_ciw_priorities():
    rates, model = (
        ({"urgent": [0.3], "routine": [0.4]}, {"urgent": [2], "routine": [1]}),
        {"arrivals": [0.3, 0.4], "laws": "exp(2),exp(1)"},
    )
    records = ciw_run(1000, *rates, [1], priority_classes={"urgent": 0, "routine": 1})
    with pytest.raises(eq.InputError, match="--order"):
        eq.simulated(records, "priority", **model)
    assert eq.simulated(records, "priority", **model, order="urgent,routine")
    assert not eq.simulated(ciw_run(1000, *rates, [1]), "priority", **model, order="urgent,routine")


def simmer(records):
    served = records.outcome == "served"
    return pd.DataFrame(
        {
            "name": [f"customer{i}" for i in records.index],
            "start_time": records.arrival_time,
            "end_time": records.end,
            "activity_time": (records.end - records.start).where(served, 0),
            "finished": served.map({True: "TRUE", False: "FALSE"}),
            "replication": 1,
        }
    )


LAYOUTS = {
    "columns": lambda d, save: dict(d.items()),
    "rows": lambda d, save: d.to_dict("records"),
    "structured": lambda d, save: d.to_records(index=False),
    "shuffled": lambda d, save: d.sample(frac=1, random_state=0),
    "by server": lambda d, save: d.assign(server=d.index % 3).sort_values(["server", "arrival_time"]),
    "no outcome": lambda d, save: d.drop(columns="outcome"),
    "single precision": lambda d, save: d.astype(dict.fromkeys(["arrival_time", "start", "end"], np.float32)),
    "flags": lambda d, save: d.assign(rejected=d.outcome == "rejected", reneged=d.outcome == "reneged").drop(
        columns="outcome"
    ),
    "six digits": lambda d, save: save("r.csv", d.to_csv(float_format="%g")),
    "decimal commas": lambda d, save: save("r.csv", d.to_csv(sep=";", decimal=",", float_format="%.3f")),
    "spaces": lambda d, save: save("r.txt", d.to_string()),
    "ragged": lambda d, save: save(
        "r.jsonl", "\n".join(json.dumps(row.dropna().to_dict()) for _, row in d.iterrows())
    ),
    "headings": lambda d, save: save(
        "r.tsv",
        d.set_axis(["Arrival Time", "ServiceStart", "departure_time", "Status"], axis=1).to_csv(
            sep="\t", index=False
        ),
    ),
    "simmer": lambda d, save: save("r.csv", simmer(d).to_csv(quoting=2, index=False)),
    "simmer by resource": lambda d, save: simmer(d).drop(columns="finished").assign(resource="desk"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_estimates(layout, saved):
    found, plain = (
        eq.simulated(data, "mmc", **MM3, capacity=6, abandon=0.5)
        for data in (LAYOUTS[layout](frame(), saved), frame())
    )
    assert found and not found.not_read, str(found)
    estimates = [[each["estimate"] for each in result.estimates] for result in (found, plain)]
    assert len(estimates[0]) == 5 and estimates[0] == pytest.approx(estimates[1], rel=0.02)


def test_parameters_come_from_labels_and_columns_and_runs_from_a_column(saved):
    runs = [
        pd.DataFrame(queue(k, 150, rate)).assign(lam=rate, rep=k % 2) for k, rate in enumerate((2, 2, 1, 1))
    ]
    result = eq.simulated(
        saved("r.csv", "# mu = 1\n# servers = 3\n" + pd.concat(runs).to_csv(index=False)), "mmc"
    )
    rates = {test["where"]: test["true_value"] for test in result.tests if test["name"] == "arrival rate"}
    assert result and rates == {"arrival=2": "2", "arrival=1": "1"} and "of 4 runs" in str(result)
    with pytest.raises(eq.InputError, match="servers is '3' here but is given as '2'"):
        eq.simulated("r.csv", "mmc", servers=2)
    with pytest.raises(eq.InputError, match=r"data\[[0-9]+\]: the clock starts again"):
        eq.simulated(pd.concat(runs[:2]).drop(columns="rep"), "mmc", service=1, servers=3)


def test_units():
    records, model = queue(1, 200), {"arrival": "144/h", "aht": "60s", "servers": 3}
    assert eq.simulated(records, "mmc", **model, unit="min")
    assert not eq.simulated(records, "mmc", **model, unit="s")
    assert eq.simulated(
        {f"{name} (min)": records[name] for name in ("arrival_time", "start", "end")}, "mmc", **model
    )
    with pytest.raises(eq.InputError, match="--unit min"):
        eq.simulated(records, "mmc", **model)


def test_a_column_that_is_not_read_never_passes_in_silence():
    data = queue(1, 200) | {"energy": 1.5}
    with pytest.warns(UserWarning, match="'energy'"):
        assert eq.simulated(data, "mmc", **MM3)
    assert eq.simulated(data, "mmc", **MM3, strict=True).status == 2
    assert eq.simulated(data, "mmc", **MM3, strict=True, columns={"energy": ""})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("arrival,start,end\n1.11,1.11,2.13\n3.17,2.51,4.01\n", "line 3: the times are out of order"),
        ("arrival,start,end\n1.11,1.11,2.13\n3.17,3.51,3.01\n", "line 3: the times are out of order"),
        ("arrival,start,end\n1,1,2\n3,soon,4\n", "line 3, column start: 'soon' is no time"),
        ("arrival,start,end\n1,1,2\n3,3,inf\n", "line 3, column end: inf is no time"),
        ("arrival,start,end\n1,1,2\n,3,4\n", "line 3: this record has no time of arrival"),
        ("arrival,start,end\n1,1,2\n3,3\n", "line 3: The header has 3 columns"),
        ("arrival,start,end,outcome\n1,1,2,served\n3,3,4,eaten\n", "line 3, column outcome: 'eaten' is not"),
        (
            "arrival,start,end,outcome\n1,1,2,served\n3,,,reneged\n",
            "line 3: this customer reneged, but at no time",
        ),
        ("arrival_time,start,banana\n1,1,2\n", "line 2: these records lack end"),
        ("customer,waiting_time,service_time\n1,0,2\n", "these records lack arrival_time"),
        ("arrival,start,end,batch\n1,1,2,3\n", "mmc has no batch"),
        ("arrival,start,end\n", "has no rows"),
        ("a,b\n1,2\n", "Records need the columns"),
    ],
)
def test_bad_input_names_its_record(text, message, saved):
    result = run("simulated", saved("r.csv", text), *WORDS)
    assert result.status == 2 and message in result.err


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([], {}, "is empty"),
        (3, {}, "Give a file"),
        (np.ones((5, 3)), {}, "have no names"),
        ([[1, 2, 3], [1, 2]], {"header": ["arrival", "start", "end"]}, r"data\[1\] has 2 entries"),
        ({"arrival": [1, 2], "start": [1], "end": [1]}, {}, "from 1 to 2 entries"),
        ({"Wq": [1, 2]}, {"alpha": 0.95}, "alpha is the rate of false alarms"),
        ({"Wq": [1, 2]}, {"spread": "wide"}, "spread must be"),
        ({"Wq": [1, 2]}, {"run_length": 5, "warmup": 9}, "must exceed the warm-up"),
    ],
)
def test_bad_arguments(data, options, message):
    with pytest.raises(eq.InputError, match=message):
        eq.simulated(data, "mmc", **MM3, **options)


@pytest.mark.parametrize(
    ("bug", "status", "tag"),
    [
        ({}, 0, None),
        ({"service": 0.7}, 1, "failure"),
        ({"servers": 4}, 1, "failure"),
        ({"length": 15}, 3, "error"),
    ],
)
def test_the_command_and_its_reports(bug, status, tag, saved):
    name = saved("<b>.csv", pd.DataFrame(queue(**{"seed": 1, "length": 200} | bug)).to_csv())
    result = run("simulated", name, *WORDS, "warmup=5", "--json", "--junit", "j.xml", "--report", "r.html")
    assert result.status == json.loads(result.out)["status"] == status
    suite = ElementTree.parse("j.xml").getroot()
    assert {each.tag for case in suite.iter("testcase") for each in case} - {"skipped"} == {tag} - {None}
    assert int(suite.get("failures")) == len(list(suite.iter("failure")))
    with open("r.html", encoding="utf-8") as file:
        page = file.read()
    assert "<b>" not in page and page.count('<path class="true"') == page.count(
        '<path class="simulated"'
    ) == 2 * (status != 3)
    assert run("simulated", name, *WORDS, "--report", name).status == 2


def test_a_result_pickles_by_its_public_name():
    result = eq.simulated(queue(1, 200), "mmc", **MM3)
    assert (
        pickle.loads(data := pickle.dumps(result)) == result
        and b"numpy" not in data
        and b"oracle" not in data
    )


def test_pytest_explains_a_failure(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "import exactqueue\n"
        "def test_mine():\n"
        "    assert exactqueue.simulated({'U': [.61, .6, .62, .6, .61]}, 'mm1', arrival=1, service=2)\n"
    )
    command = [sys.executable, "-m", "pytest", "-p", "exactqueue.oracle.pytest_plugin", tmp_path]
    variables = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTHONPATH": str(ROOT)}
    printed = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True).stdout
    assert "assert <Inconsistent with mm1: U is 0.608 for the true 0.5" in printed and "bias seen" in printed
