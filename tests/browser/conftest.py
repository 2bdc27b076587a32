import os

import pytest

import mr_notebook as mr
from tests.browser import driver


@pytest.fixture(scope="package")
def browser():
    if driver.CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Install Chromium, or set MR_CHROMIUM to its path."
        )
    mr.solve(mr.examples.hamlet(), max_iterations=10)  # so that no page waits for the compiler
    with driver.chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    page = driver.new_page(browser)
    yield page
    errors = list(page.errors)
    page.close()
    assert errors == []
