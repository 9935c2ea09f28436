import pytest

from tests.support.owner import setting_up


@pytest.fixture
def at_page(lab, browser):
    """Opens the set-up page on the lab's folder `data`."""
    return lambda *options: setting_up(browser, lab.folder, "data", "--jobs", "1", *options)
