"""The cache of compiled kernels, and compiling in the background, on a tiny package of the tests' own."""

import os
import platform
import subprocess
import sys

import pytest

from mr_notebook.kernels.fingerprints import fingerprint

HELPER = """
from mr_notebook.kernels import inline

STEP = 1

@inline
def advance(number):
    return number + STEP

@inline
def unused(number):
    return number
"""
CALLER = """
from helper import advance
from mr_notebook.kernels import family, kernel

@kernel
def twice(number):
    return advance(advance(number))

@family
def warm():
    twice(0)
"""
ANSWER = "import caller; cached = caller.warm.load(); print(cached, caller.twice(0))"


@pytest.fixture
def python(tmp_path, request):
    """Run code beside the two modules, with a cache that starts empty."""
    (tmp_path / "helper.py").write_text(HELPER)
    (tmp_path / "caller.py").write_text(CALLER)
    shared = {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONPATH": str(request.config.rootpath),
        "PYTHONDONTWRITEBYTECODE": "1",
        "MR_NOTEBOOK_WAIT": "0",
    }

    def run(code, **variables):
        environment = {**os.environ, **shared, **variables}
        return subprocess.check_output(
            [sys.executable, "-c", code], cwd=tmp_path, env=environment, text=True
        ).strip()

    return run


def key(helper, folder="here"):
    names = {"__name__": "helper"}
    exec(compile(helper + CALLER.replace("from helper import advance", ""), f"{folder}/a.py", "exec"), names)
    return fingerprint(names["twice"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("STEP = 1", "STEP = 2"),
        ("STEP = 1", "STEP = 1.0"),
        ("+ STEP", "- STEP"),
        ("import inline", "import fast_inline as inline"),
    ],
)
def test_the_key_follows_all_that_a_kernel_reaches(old, new):
    assert key(HELPER.replace(old, new)) != key(HELPER)


def test_the_key_ignores_comments_other_kernels_and_the_folder():
    edited = HELPER.replace("STEP = 1", "# a remark\nSTEP = 1").replace("return number\n", "return 0\n")
    assert key(edited, "elsewhere") == key(HELPER)


@pytest.mark.slow
def test_an_upgrade_of_a_helper_and_a_damaged_file_are_both_compiled_again(python, tmp_path):
    assert [python(ANSWER), python(ANSWER)] == ["False 2", "True 2"]
    (tmp_path / "helper.py").write_text(HELPER.replace("STEP = 1", "STEP = 5"))
    assert python(ANSWER) == "False 10"
    for path in tmp_path.glob("cache/*/*.nbc"):
        content = path.read_bytes()
        path.write_bytes(content[:500] + bytes(100) + content[600:])
    assert [python(ANSWER), python(ANSWER)] == ["False 10", "True 10"]


@pytest.mark.slow
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the portable CPU is an x86-64")
def test_only_a_portable_cache_serves_another_cpu_model(python):
    python(ANSWER, NUMBA_CPU_NAME="nehalem", NUMBA_CPU_FEATURES="")
    assert python("import caller; print(caller.warm.load())") == "False"
    python(f"from mr_notebook import warming; warming.aim_at_portable_cpu(); {ANSWER}")
    assert python(ANSWER) == "True 2"


@pytest.mark.slow
def test_compiling_outlives_the_process_that_started_it(python):
    assert python("import caller; print(caller.warm.ready())") == "False"
    look = "import caller, time\nwhile not caller.warm.load(): time.sleep(0.1)\nprint(caller.twice(0))"
    assert python(look) == "2"


@pytest.mark.slow
def test_a_family_that_another_process_cannot_compile_is_compiled_here(python):
    code = (
        "import caller, helper; from mr_notebook.model.run import Run; helper.STEP = 7; "
        "print(caller.warm.wait(Run()), caller.twice(0))"
    )
    assert python(code) == "True 14"


def test_a_cache_folder_that_cannot_be_made_is_not_needed(python, tmp_path):
    (tmp_path / "file").write_text("")
    code = "from mr_notebook.kernels import folder; print(folder.is_temporary(), folder.cache_folders()[-1])"
    blocked = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"), str(tmp_path / "file"))
    temporary, folder = python(code, **blocked).split(maxsplit=1)
    assert (temporary, os.path.exists(folder)) == ("True", False)
