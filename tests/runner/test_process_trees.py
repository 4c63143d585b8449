import subprocess
from pathlib import Path

from processes import wait_until

from lhdcat.runner.processes import end_tree, tree

NESTED = """
if [ $1 = 0 ]; then touch ready; exec sleep 600; fi
sh nested.sh $(($1 - 1))
[ $1 = 7 ] || touch went-on"""


def test_a_script_is_ended_before_its_child_so_that_it_cannot_go_on(bench):
    Path("nested.sh").write_text(NESTED)
    with subprocess.Popen(["sh", "nested.sh", "7"], start_new_session=True) as leader:
        try:
            wait_until(Path("ready").exists)
            found = tree(leader.pid)
            parents = [process.ppid() for process in found]
        finally:
            end_tree(leader.pid)
    assert parents == [leader.pid, *(process.pid for process in found[:-1])]
    assert len(found) == 7
    assert not Path("went-on").exists()
