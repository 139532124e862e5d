"""Another package under the name `robot` is named, with what to do about it."""

import pytest


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (["robot/__init__.py", "robot/rebot.py"], "Robot Framework is installed"),
        (["robot.py"], "robot.py is imported as `robot`"),
    ],
)
def test_a_name_clash_is_refused(robot_process, tmp_path, files, cause):
    for name in files:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("print('not ours')")
    done = robot_process("--version")
    assert (done.status, done.out) == (2, "")
    assert cause in done.err and "an environment of its own" in done.err
