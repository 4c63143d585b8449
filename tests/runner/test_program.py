"""A command's files, arguments and failures."""

import errno
import json
import os
import sys
from pathlib import Path

import pytest
from processes import python

from lhdcat.inputs.runs.reading import read_table
from lhdcat.runner import program, records
from lhdcat.runner.records import RECORD

RUN = "lhdcat run runs.csv -o out.csv"


def folders():
    return sorted(Path("lhdcat-runs").glob("[0-9]*"))


def test_each_run_has_a_folder_and_the_same_call_repeats_nothing(bench, shell):
    bench.script()
    assert "4 runs with results" in shell(f"{RUN} -j 2 -- sim.sh {{{{x}}}}").stderr
    assert bench.column() == ["6.0", "2.0", "8.0", "4.0"]
    assert json.loads((folders()[0] / "inputs.json").read_text()) == {"x": 3}
    again = shell("lhdcat run runs.csv -- ./sim.sh {{x}}")
    assert again.stdout == Path("out.csv").read_text()
    assert bench.finished() == ["1", "2", "3", "4"]


def test_values_reach_the_program_as_they_are_with_no_shell(bench, shell):
    labels = ["a; touch hacked", "$(touch hacked)", 'say "no", twice', "{{x}}", "007", "* ~"]
    quoted = ['"' + label.replace('"', '""') + '"' for label in labels]
    bench.table("x,label,code", *(f"0.5,{label},0{at}" for at, label in enumerate(quoted)))
    bench.script('printf "%s|%s" "$2" "$3" > seen; echo $#')
    shell(f"{RUN} -- sim.sh {{{{x}}}} {{{{label}}}} {{{{code}}}}")
    seen = [(folder / "seen").read_text() for folder in folders()]
    assert seen == [f"{label}|0{at}" for at, label in enumerate(labels)]
    assert not list(Path().rglob("hacked"))
    assert bench.column("label") == labels


def test_a_column_is_all_whole_numbers_or_all_real(bench, shell):
    bench.table("run,n,x", "7,3,5", "9,4,0.25")
    Path("deck").write_text("{{run}} {{n}} {{x}}")
    shell("lhdcat run runs.csv --prepare --template deck -- false")
    assert [(folder / "deck").read_text() for folder in folders()] == ["7 3 5.0", "9 4 0.25"]
    assert not list(Path().rglob("stdout.txt"))


def test_a_prepared_folder_is_used_unless_it_was_touched(bench, shell):
    bench.script("[ -e out ] || echo $1 > out")
    for _ in range(2):
        shell(f"{RUN} --prepare --from out -- sim.sh {{{{x}}}}")
    (folders()[0] / "out").write_text("666")
    shell(f"{RUN} --from out -- sim.sh {{{{x}}}}")
    assert bench.column() == ["3.0", "1.0", "4.0", "2.0"]
    assert [(each / "out").read_text() for each in folders()][:3] == ["666", "3\n", "1\n"]
    assert len(folders()) == 5


def test_each_kind_of_failure_is_marked_and_named_and_the_others_go_on(bench, shell):
    bench.table("x", 3, 1, 4, 2, 5, 6)
    bench.script(
        "case $1 in 1) echo 7; echo 'mesh is bad' >&2; exit 3;; 2) ;; 4) echo '*******';;"
        "5) echo 7; kill -SEGV $$;; 6) echo 7; kill 0;; *) echo 1.5D+00;; esac"
    )
    notes = shell(f"{RUN} -j 2 -- sim.sh {{{{x}}}}").stderr
    assert bench.column() == ["1.5", *["failed"] * 5]
    for reason in ("code 3. It said: mesh is bad", "is empty", "not a finite", "signal 11"):
        assert reason in notes
    assert "1 run with results, and 5 failed (runs 2, 3, 4, 5, 6)" in notes


def test_only_the_failures_are_made_again_and_only_if_asked(bench, shell):
    bench.script('[ $1 = 4 ] && [ ! -e "$HERE/licence" ] && exit 1; echo $1')
    shell(f"{RUN} -- sim.sh {{{{x}}}}")
    Path("licence").touch()
    assert "Run 3 failed" in shell(f"{RUN} -- sim.sh {{{{x}}}}").stderr
    shell("lhdcat run out.csv -o out.csv --retry-failed -- sim.sh {{x}}")
    assert bench.column() == ["3.0", "1.0", "4.0", "2.0"]
    assert bench.finished() == ["1", "2", "3", "4"]


def test_a_corrected_pattern_needs_no_new_run(bench, shell):
    bench.script("echo peak $1 low -$1")
    wrong = shell(f"{RUN} --read 'p=Peak (\\S+)' -- sim.sh {{{{x}}}}", fails=True)
    assert "nothing in the output matches the pattern for p" in wrong.stderr
    assert bench.column("p") == ["failed"] * 4
    for word, first in (("low", "-3.0"), ("peak", "3.0"), ("none", "failed"), ("low", "-3.0")):
        line = f"lhdcat run out.csv -o out.csv --read 'p={word} (\\S+)' -- sim.sh {{{{x}}}}"
        shell(line, fails=first == "failed")
        assert bench.column("p")[0] == first
    assert len(bench.finished()) == 4


def test_a_first_handful_of_failures_stops_the_study(bench, shell):
    bench.table("x", *range(20, 0, -1))
    bench.script("[ $1 -gt 15 ] && { echo 'ERROR: no licence'; echo Bye; exit 1; }; echo 1")
    error = shell(f"{RUN} -- sim.sh {{{{x}}}}", fails=True).stderr.partition("Error: ")[2]
    assert "The first 5 runs all failed" in error
    assert "ERROR: no licence" in error
    assert len(folders()) == 5
    shell(f"{RUN} -- sim.sh {{{{x}}}}")
    assert bench.column() == ["failed"] * 5 + ["1.0"] * 15


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("-- sim.sh {{xx}}", "Did you mean 'x'"),
        ("-- sim.sh {{x:3.1f}}", "That is in run 2"),
        ("-- no-such-program", "no program 'no-such-program'"),
        ("-- 'sim.sh 1'", "No shell"),
        ("-- runs.csv", "not executable"),
        ("", "Name the simulator"),
        ("--template none -- sim.sh", "none: No such file"),
        ("--copy none -- sim.sh", "none: No such file"),
        ("--copy . -- sim.sh", "holds the runs' own folder"),
        ("--template sim.sh --from sim.sh -- true", "name of an output"),
        ("--template sim.sh --delimiters '<>' -- true", "must be two"),
        ("--template deck.csv -o deck.csv -- true", "would overwrite"),
        ("-o deck.csv -- sim.sh deck.csv", "would overwrite"),
        ("--from ../out -- sim.sh", "in the run's own folder"),
        ("--read 'p=(' -- sim.sh", "no regular expression"),
        ("--read p -- sim.sh", "name, = and a pattern"),
        ("--read 'x=(.)' -- sim.sh {{x}}", "another name"),
        ("--timeout soon -- sim.sh", "such as 90, 10m"),
        ("--only 9 -- sim.sh", "numbered from 1 to 2"),
        ("--only 2-1 -- sim.sh", "such as 17"),
        ("--jobs 0 -- sim.sh", "--jobs must be"),
        ("-o none/out.csv -- sim.sh", "no folder"),
        ("-- sim.bat {{x}}&b", "to a shell"),
    ],
)
def test_a_mistake_stops_everything_before_the_first_run(bench, shell, rest, message):
    bench.table("x", 1.5, 12.5)
    bench.script()
    bench.script(name="sim.bat")
    bench.script(name="deck.csv")
    assert message in shell(f"{RUN} {rest}", fails=True).stderr
    assert not Path("lhdcat-runs").exists()
    assert not Path("out.csv").exists()


def test_a_variable_that_nothing_uses_is_named_but_bookkeeping_is_not(bench, shell):
    bench.table("run,x,y,aim", "1,0.5,2.5,", "2,1.5,3.5,y > 3")
    line = "lhdcat run runs.csv --prepare -- sim.sh {{x}}"
    bench.script()
    assert "No placeholder uses 'y', which" in shell(line).stderr
    bench.script("cat inputs.json")
    assert "placeholder" not in shell(line).stderr


@pytest.mark.parametrize("edited", ["deck", "case/mesh", "sim.sh", "../data"])
def test_an_edit_outdates_the_results_and_keeps_them(bench, shell, edited, monkeypatch):
    Path("project/case").mkdir(parents=True)
    monkeypatch.chdir("project")
    bench.table("x", 5)
    for name, text in (("deck", "{{x}}+1"), ("case/mesh", "1"), ("../data", "1")):
        Path(name).write_text(text)
    bench.script('echo $(($(cat deck) + $(cat case/mesh) + $(cat "$2") + 1))')
    line = "lhdcat run runs.csv -o runs.csv --template deck --copy case -- sim.sh {{x}} ../data"
    shell(line)
    before = Path(edited).read_text()
    Path(edited).write_text(before.replace("1))", "2))") if "))" in before else before[:-1] + "2")
    assert "outdates 1 run" in shell(line).stderr
    assert bench.column(file="runs.csv") == ["10.0"]
    assert [(folder / "stdout.txt").read_text() for folder in folders()] == ["9\n", "10\n"]
    Path(edited).write_text(before)
    shell(line)
    assert bench.column(file="runs.csv") == ["9.0"]
    assert len(bench.finished()) == 2


@pytest.mark.parametrize(
    ("words", "edited"),
    [
        ("PYTHON solve.py", "pk/law.py"),
        ("PYTHON -S -m pk.m", "pk/law.py"),
        ("sh -c 'PYTHON HERE/solve.py'", "pk/law.py"),
        ("sh wrapper.sh", "pk/law.py"),
        ("sh -c 'sh HERE/s.sh {{x}}'", "s.sh"),
        ("dd status=none if=HERE/k.txt", "k.txt"),
    ],
)
def test_what_a_command_imports_or_names_inside_a_word_is_followed(
    bench, shell, monkeypatch, tmp_path, words, edited
):
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    files = {"solve.py": "import pk.m", "pk/m.py": "from . import law", "pk/law.py": "print(7)"}
    files |= {"s.sh": "echo 7", "k.txt": "7", "wrapper.sh": f"{sys.executable} ${{0%/*}}/solve.py"}
    Path("pk").mkdir()
    for name, text in files.items():
        Path(name).write_text(text)
    bench.table("x", 5)
    words = words.replace("PYTHON", sys.executable).replace("HERE", str(tmp_path))
    for value in ("7", "7", "80"):
        Path(edited).write_text(files[edited].replace("7", value))
        shell(f"lhdcat run runs.csv -o runs.csv -- {words}")
        assert bench.column(file="runs.csv") == [f"{value}.0"]
    assert len(folders()) == 2


def test_a_data_file_that_was_touched_during_the_study_is_still_followed(bench, shell):
    bench.script('touch "$1"; cat "$1"')
    for value in ("1", "2"):
        Path("data").write_text(value)
        shell(f"{RUN} -- sim.sh {Path('data').resolve()}")
        assert bench.column() == [f"{value}.0"] * 4


def test_a_data_file_that_was_edited_during_the_study_is_an_error(bench, shell):
    Path("data").write_text("1")
    bench.script('cat "$2"; [ $1 = 1 ] && echo 2 > "$2"')
    line = f"{RUN} -- sim.sh {{{{x}}}} {Path('data').resolve()}"
    assert "changed since the study started" in shell(line, fails=True).stderr
    shell(line)
    assert bench.column() == ["2.0"] * 4
    assert bench.finished() == ["1", "1", "2", "3", "3", "4"]


def test_an_edit_while_every_run_is_under_way_is_not_taken_for_a_log(bench, shell):
    Path("data").write_text("1")
    bench.table("x", 3, 1)
    bench.script(
        'cat "$2"; touch "$HERE/read$1"; cd "$HERE"\n'
        "if [ $1 = 1 ]; then until [ -e read3 ]; do sleep 0.01; done; fi\n"
        "if [ $1 = 1 ] && [ ! -e edited ]; then echo 2 > data; touch edited; fi\n"
        "until [ -e edited ]; do sleep 0.01; done"
    )
    line = f"{RUN} -j 2 -- sim.sh {{{{x}}}} {Path('data').resolve()}"
    assert "changed since the study started" in shell(line, fails=True).stderr
    shell(line)
    assert bench.column() == ["2.0"] * 2
    assert bench.finished() == ["1", "1", "3", "3"]


@pytest.mark.parametrize("options", ["", "--read 'delay=delay = (\\S+)'"])
def test_a_result_in_two_units_is_an_error(bench, shell, options):
    bench.script("[ $1 = 4 ] && echo delay = 1.2 s || echo delay = 900 ms")
    for _ in range(2):
        error = shell(f"{RUN} {options} -- sim.sh {{{{x}}}}", fails=True).stderr
        assert "'delay' is in ms in run 1, and in s in run 3" in error
    assert not Path("out.csv").exists()


def test_a_private_template_stays_private_and_its_formulas_are_filled(bench, shell):
    Path("deck").write_text("{{0.5*x}}")
    Path("deck").chmod(0o600)
    shell(f"{RUN} --template deck -- cat deck")
    assert bench.column() == ["1.5", "0.5", "2.0", "1.0"]
    assert (folders()[0] / "deck").stat().st_mode & 0o777 == 0o600


def test_an_output_that_cannot_be_opened_for_writing_is_read(tmp_path, monkeypatch):
    def refuse(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(records, "flush_to_disk", refuse)  # Nothing is refused to root.
    (tmp_path / "out").touch(0o444)
    records.Record(1, "", [], "", seconds=2, folder=str(tmp_path)).save(tmp_path / "out")
    assert records.load_record(str(tmp_path)).seconds == 2


def test_a_disk_without_locks_is_refused(bench, shell, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    monkeypatch.setattr("fcntl.flock", refuse)
    assert "without file locks (flock" in shell(f"{RUN} -- echo 1", fails=True).stderr


@pytest.mark.parametrize("label", ["a,b", "a;b", "a=b"])
def test_a_batch_file_gets_no_value_that_windows_would_split(bench, shell, label):
    bench.table("x,label", f'1,"{label}"')
    bench.script(name="sim.bat")
    assert "to a shell" in shell(f"{RUN} -- sim.bat {{{{label}}}}", fails=True).stderr
    shell(f"{RUN} -- sim.bat {{{{x}}}} --mode=fast")


def test_the_results_roles_are_handed_on_and_only_a_number_of_the_users_is_set_aside(bench, shell):
    for sign in ("", "-"):
        shell(f"lhdcat run runs.csv -o runs.csv -- echo y = {sign}{{{{x}}}}")
    assert read_table("runs.csv").roles == {"x": "input", "y": "result"}
    assert not Path("runs.1.csv").exists()
    with open("runs.csv", "a") as table:
        table.write("9,666\n")
    shell("lhdcat run runs.csv -o runs.csv -- echo y = {{x}}")
    assert bench.column("y", "runs.csv")[-1] == "9.0"
    assert bench.column("y", "runs.1.csv")[-1] == "666"


@pytest.mark.parametrize("output", ["runs.csv", "out.csv", "out.xlsx", "out.json"])
def test_what_the_records_hold_leaves_no_copy_of_the_table(bench, shell, output):
    line = f"lhdcat run runs.csv -o {output} --retry-failed -- ./sim.sh {{{{x}}}}"
    bench.script('[ $1 != 4 -o -e "$HERE/mended" ] || exit 1; echo $1.5')
    shell(line)
    Path("mended").touch()
    shell(line)
    bench.script("echo -$1.5")
    shell(line.replace("--retry-failed", "--only 2"))
    shell(line)
    assert not [*Path().glob("*.1.*")]
    assert read_table(output).fields[-1].values() == [-3.5, -1.5, -4.5, -2.5]


def test_a_number_that_was_typed_into_an_earlier_output_is_set_aside(bench, shell):
    shell(f"{RUN} -- echo {{{{x}}}}")
    Path("out.csv").write_text(Path("out.csv").read_text().replace("4.0", "666"))
    shell(f"{RUN} -- echo {{{{x}}}}")
    assert (bench.column()[2], bench.column(file="out.1.csv")[2]) == ("4.0", "666")


def test_a_log_that_the_command_names_outdates_nothing(bench, shell):
    Path("log").write_text("old\n")
    bench.script('echo $1 >> "$2"; echo 1')
    for _ in range(2):
        shell(f"{RUN} -- sim.sh {{{{x}}}} {Path('log').resolve()}")
    assert len(bench.finished()) == 4


def test_the_parts_of_a_job_array_may_share_a_log(bench, shell):
    Path("log").write_text("old\n")
    bench.script('echo $1 >> "$2"; echo 1')
    for only in (1, 2, 1):
        shell(f"{RUN} --only {only} -- sim.sh {{{{x}}}} {Path('log').resolve()}")
    assert bench.finished() == ["1", "3"]


@pytest.mark.parametrize("exists", [True, False])
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_file_that_every_run_adds_to_is_a_log_under_any_name(bench, shell, jobs, exists):
    if exists:
        Path("calls.txt").write_text("old\n")
    bench.script('[ $1 = 5 ] && exit 1; echo $1 >> "$2"; echo 1')
    for last in (2, 4, 6, 6):
        bench.table("x", *range(1, last + 1))
        shell(f"{RUN} -j {jobs} -- sim.sh {{{{x}}}} {Path('calls.txt').resolve()}")
    assert bench.finished() == ["1", "2", "3", "4", "6"]


def test_a_log_that_only_some_runs_write_outdates_nothing(bench, shell):
    Path("warnings.log").write_text("old\n")
    bench.script('[ $1 = 4 ] && echo $1 > "$2"; echo 1')
    for _ in range(2):
        shell(f"{RUN} -- sim.sh {{{{x}}}} {Path('warnings.log').resolve()}")
    assert len(bench.finished()) == 4


@pytest.mark.parametrize("during", [3, 4, 2])
def test_a_data_file_that_is_added_to_once_is_no_log(bench, shell, during):
    Path("data").write_text("1\n")
    bench.script(f'tail -n 1 "$2"; [ $1 = {during} ] && mkdir "$HERE/once" && echo 2 >> "$2"; true')
    line = f"{RUN} -- sim.sh {{{{x}}}} {Path('data').resolve()}"
    assert "Start it again" in shell(line, fails=True).stderr
    shell(line)
    assert bench.column() == ["2.0"] * 4


def test_a_data_file_that_is_saved_again_during_every_run_is_no_log(bench, shell):
    Path("data").write_text("1")
    bench.script('cat "$2"; [ -e "$HERE/calm" ] || echo 1$1 > "$2"')
    line = f"{RUN} -- sim.sh {{{{x}}}} {Path('data').resolve()}"
    assert "data has changed since the study started" in shell(line, fails=True).stderr
    Path("calm").touch()
    shell(line)
    assert bench.column() == ["13.0"] * 4


def test_an_edit_during_the_study_stops_it(bench, shell):
    Path("mesh").write_text("1")
    bench.script('cat mesh; echo 2 >> "$HERE/mesh"')
    error = shell(f"{RUN} --copy mesh -- sim.sh {{{{x}}}}", fails=True).stderr
    assert "mesh has changed since the study started" in error
    assert bench.column() == ["1.0", "", "", ""]


def test_an_old_output_is_not_read_and_nothing_of_the_users_is_touched(bench, shell):
    own = {"case/out": "666", "case/deck": "{{x}}", "note": "1", "lhdcat-runs/0001/keep": "mine"}
    for name, text in own.items():
        Path(name).parent.mkdir(exist_ok=True, parents=True)
        Path(name).write_text(text)
    bench.table("x", 3, 1)
    bench.script('[ $1 = 3 ] && cp case/deck case/out; echo spoilt >> "$2"')
    options = "--copy case --template case/deck --from case/out -j 2"
    assert "it wrote no case/out" in shell(f"{RUN} {options} -- sim.sh {{{{x}}}} note").stderr
    assert bench.column() == ["3.0", "failed"]
    assert {name: Path(name).read_text() for name in own} == own


def test_a_second_table_does_not_take_the_first_ones_folders(bench, shell):
    bench.script()
    shell(f"{RUN} -- sim.sh {{{{x}}}}")
    bench.table("x", 10, 4)
    shell(f"{RUN} -- sim.sh {{{{x}}}}")
    assert bench.column() == ["20.0", "8.0"]
    assert len(folders()) == len(bench.finished()) == 5


def test_a_file_that_comes_late_is_waited_for(bench, shell, monkeypatch):
    monkeypatch.setattr(program, "PATIENCE", 300)  # However busy the machine is.
    bench.table("x", 3)
    bench.script("(sleep 0.2; printf 1 > out; sleep 0.2; echo 23 >> out) &")
    shell(f"{RUN} --from out -- sim.sh {{{{x}}}}")
    assert bench.column() == ["123.0"]


def test_a_script_is_found_from_where_the_user_stands_with_its_modules(bench, shell):
    Path("model").mkdir()
    Path("model/law.py").write_text("K = 10")
    Path("model/solve.py").write_text(
        "import json, law\nx = json.load(open('inputs.json'))['x']\n"
        "print(f't,x\\n0,{x}\\n0.5,{x * law.K}')"
    )
    bench.table("x", 3)
    printed = shell(f"lhdcat run runs.csv -- {sys.executable} model/solve.py").stdout
    assert printed == "x,x_0,x_0.5\n3,3.0,30.0\n"


def test_a_template_may_be_the_program(bench, shell):
    bench.script("echo {{x}}")
    shell(f"{RUN} --template sim.sh -- ./sim.sh")
    assert bench.column() == ["3.0", "1.0", "4.0", "2.0"]


def test_jobs_share_the_cores_unless_the_user_says_otherwise(bench, shell, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "3")
    monkeypatch.setattr("joblib.cpu_count", lambda: 16)  # It heeds a cgroup's quota.
    bench.table("x", 3)
    bench.script("echo omp = $OMP_NUM_THREADS, mkl = $MKL_NUM_THREADS")
    shell(f"{RUN} --jobs 4 -- sim.sh {{{{x}}}}")
    assert bench.column("omp") + bench.column("mkl") == ["4.0", "3.0"]


def test_a_record_has_a_format_and_a_torn_one_is_no_result(bench, shell):
    bench.script()
    shell(f"{RUN} -- sim.sh {{{{x}}}}")
    first, second = (folder / RECORD for folder in folders()[:2])
    assert json.loads(first.read_text())["format"] == 1
    first.write_text(first.read_text()[:-20])
    shell(f"{RUN} -- sim.sh {{{{x}}}}")
    assert bench.finished() == ["1", "2", "3", "3", "4"]
    second.write_text('{"format": 2}')
    assert "Upgrade lhdcat" in shell(f"{RUN} -- sim.sh {{{{x}}}}", fails=True).stderr


def test_it_imports_neither_numba_nor_scipy(bench):
    python(
        "import sys, lhdcat.cli\n"
        "lhdcat.cli.main('run runs.csv -- echo {{x}}'.split(), standalone_mode=False)\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
