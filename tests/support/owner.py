"""A folder's owner at the set-up page, in a real Chromium."""

from contextlib import contextmanager
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support.lab import serving

PATIENCE = 120_000  # ms
LAPTOP = {"width": 1366, "height": 680}


class Owner:
    """Each of its answers waits until the draft has taken it in."""

    def __init__(self, page):
        self.page = page

    def settled(self):
        expect(self.page.locator("main")).to_have_attribute("aria-busy", "false", timeout=PATIENCE)
        return self

    def step(self, title):
        self.page.get_by_role("navigation").get_by_role("button", name=title).click()
        return self.settled()

    def press(self, words, within=None):
        place = self.page.get_by_label(within, exact=True) if within else self.page
        place.get_by_role("button", name=words, exact=True).first.click()
        return self.settled()

    def control(self, label):
        control = self.page.locator(f':is(select, input)[aria-label="{label}"]').first
        control.evaluate("element => element.closest('details')?.setAttribute('open', '')")
        return control

    def pick(self, label, value):
        self.control(label).select_option(value)
        return self.settled()

    def enter(self, label, text):
        self.control(label).fill(text)
        self.control(label).press("Enter")
        return self.settled()

    def toggle(self, label):
        self.control(label).click()
        return self.settled()

    def mark(self, text, meaning):
        """Marks the last place of `text` in the path that is in view."""
        parts = self.page.get_by_label("Parts of the path").get_by_role("button")
        texts = parts.all_text_contents()
        start = "".join(texts).rindex(text)
        owners = [index for index, part in enumerate(texts) for _ in part]
        for index in dict.fromkeys([owners[start], owners[start + len(text) - 1]]):
            parts.nth(index).click()
        if meaning.islower():
            return self.enter("Another label", meaning)
        return self.press(meaning, within="What the chosen part is")

    @property
    def status(self):
        return self.page.get_by_role("status").inner_text()

    @property
    def answers(self):
        return self.page.get_by_label("Your answers").locator("span").all_text_contents()

    def save(self):
        """Saves the study, and waits for the report that takes the page's place."""
        self.page.locator("#save").click()
        self.page.wait_for_url(lambda url: urlsplit(url).path == "/", timeout=PATIENCE)


@contextmanager
def setting_up(browser, home, *arguments):
    """Opens the page. It fails if the console shows anything, or another host is asked."""
    page, errors, requests = browser.new_page(viewport=LAPTOP), [], []
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    with serving(home, *arguments) as address:
        try:
            page.set_default_timeout(10_000)
            page.goto(address)
            yield Owner(page).settled()
        finally:
            page.close()
    assert errors == []
    hosts = {urlsplit(url).netloc for url in requests if url.startswith("http")}
    assert hosts == {urlsplit(address).netloc}
