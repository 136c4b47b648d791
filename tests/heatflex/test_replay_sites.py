import json
import shutil

import pytest

from heatflex.sites import PRESETS

DAY = ("--from", "2017-03-03", "--to", "2017-03-03", "--controller", "thermostat", "--jobs", "1", "--json")


def test_each_of_several_sites_has_the_figures_that_it_has_alone(run, tmp_path):
    alone = [json.loads(run("replay", site, *DAY)[1]) for site in ("trieste", "munich")]
    code, output, _ = run("replay", "trieste", "munich", "trieste", *DAY, "--out", tmp_path)
    result = json.loads(output)
    assert code == 0
    assert [site["label"] for site in result["sites"]] == ["trieste", "munich", "trieste.2"]
    for label, summary in zip(("trieste.2", "munich"), alone, strict=True):
        assert json.loads((tmp_path / "sites" / label / "summary.json").read_text()) == summary
    assert result["totals"]["cost"] == {"EUR": pytest.approx(2 * alone[0]["cost"] + alone[1]["cost"])}


def test_a_bad_site_in_a_folder_is_reported_and_the_others_are_kept(run, tmp_path):
    shutil.copy(PRESETS["trieste"], tmp_path / "good.yaml")
    (tmp_path / "bad.yaml").write_text(PRESETS["trieste"].read_text() + "tonk: {}\n")
    code, output, remarks = run("replay", tmp_path, *DAY)
    result = json.loads(output)
    assert (code, [site["label"] for site in result["sites"]]) == (1, ["trieste"])
    assert "tonk is not a setting" in result["failed"][0]["error"] in remarks
    assert "resuming" in run("replay", tmp_path, *DAY)[2]


def test_with_no_good_site_there_is_only_the_error(run):
    code, output, remarks = run("replay", "one.yaml", "two.yaml", *DAY)
    assert (code, output, remarks.count("no such site file")) == (2, "", 2)
