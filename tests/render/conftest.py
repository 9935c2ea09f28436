import pytest


@pytest.fixture
def page(browser):
    """It fails the test if the console shows anything, or if a second file is requested."""
    page, errors, requests = browser.new_page(), [], []
    page.set_default_timeout(15_000)
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert errors == []
    assert len({url for url in requests if not url.startswith(("data:", "blob:"))}) == 1
