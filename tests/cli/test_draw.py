import qncompile


def test_a_build_is_drawn_whether_or_not_its_folder_is_up_to_date(run):
    drawing = str(qncompile.build("circle_line").draw())
    for extra in ((), (), ("--check",)):
        assert drawing in run("build", "circle_line", "--draw", *extra).stdout


def test_a_drawing_stays_out_of_the_json(run):
    result = run("build", "circle_line", "--draw", "--json")
    assert result.json["steps"] == 1
    assert "measure c[0]" in result.stderr


def test_a_drawing_is_not_mixed_into_emitted_text(run):
    assert "--draw" in run("build", "circle_line", "--draw", "--emit", "qasm", code=2).stderr
