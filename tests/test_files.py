import os
import stat
from threading import Thread

import pytest

from jes.errors import JesError
from jes.files import replacing


def replace(path, text):
    with replacing(path) as draft:
        draft.write_text(text)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_link_stays_a_link_and_its_target_keeps_its_mode(tmp_path, mode):
    target, link = tmp_path / "shared/table.csv", tmp_path / "link.csv"
    link.symlink_to(target)
    replace(link, "old")
    target.chmod(mode)
    with replacing(link) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600
        draft.write_text("new")
    assert link.is_symlink()
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode)) == ("new", mode)


def test_a_new_file_has_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    replace(tmp_path / "new", "text")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_failed_write_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    replace(path := tmp_path / "table.csv", "old")
    with pytest.raises(JesError, match=r"table\.csv: No space left"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "full")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("table.csv", "old")]


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    Thread(target=replace, args=(pipe, "text"), daemon=True).start()
    assert pipe.read_text() == "text"
    assert pipe.is_fifo()
