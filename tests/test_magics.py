"""The notebook extension."""

import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell

import mr_notebook as mr


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    shell = InteractiveShell.instance(ipython_dir=str(tmp_path_factory.mktemp("ipython")))
    shell.run_line_magic("load_ext", "mr_notebook")
    yield shell
    InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    "cell",
    [
        '# a corner shop\nvan Van 0 0\nclient O\'Neil 10 0 speed=1\nlocker "the kiosk" 6 0\n',
        "role,name,x,y,speed\nvan,Van,0,0,1\nclient,O'Neil,10,0,1\nlocker,the kiosk,6,0\n",
    ],
)
def test_a_typed_instance_opens_and_is_kept(shell, cell):
    explorer = shell.run_cell_magic("mr", "corner --objective max", cell)
    assert explorer.wait().plan.handovers == (mr.Handover("O'Neil", "Van", "the kiosk", 6),)
    assert shell.run_line_magic("mr", "corner").instance is shell.user_ns["corner"]


def test_constraints_can_be_typed_or_set_by_a_flag(shell):
    typed = shell.run_cell_magic("mr", "shop", "van V 0 0 capacity=3\nclient A 9 0 speed=1 due=20").instance
    assert (typed.repairmen[0].capacity, typed.clients[0].due) == (3, 20)
    assert shell.run_line_magic("mr", "shop --max-walk 4").instance.clients[0].max_walk == 4


def test_a_file_opens(shell, tmp_path):
    mr.examples.kiosk().save(tmp_path / "my kiosk.json")
    assert shell.run_line_magic("mr", f'"{tmp_path}/my kiosk.json" --stop-time 2').instance.stop_time == 2


@pytest.mark.parametrize(
    ("line", "cell", "words"),
    [
        ("", "van Van 0", "Line 1 is 'van Van 0'"),
        ("", "van V 0 0\nclient A x 0", "Line 2, x is 'x'"),
        ("--fast", "x", "--fast"),
    ],
)
def test_a_mistake_is_named_without_a_traceback(shell, line, cell, words):
    with pytest.raises(UsageError, match=words):
        shell.run_cell_magic("mr", line, cell)
