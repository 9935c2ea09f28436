"""Drives a stock Firefox by WebDriver BiDi, since Playwright needs a build of its own."""

import json
import re
import subprocess
from contextlib import contextmanager
from itertools import count

from websockets.sync.client import connect

from tests.support.lab import tool

_PATIENCE = 30  # seconds
_UNTIL = """(async () => {
    for (const end = Date.now() + 15000; Date.now() < end; await new Promise((go) => setTimeout(go, 20))) {
        const found = %s;
        if (found) return JSON.stringify(found);
    }
    throw new Error("it never came true");
})()"""  # noqa: E501


class Firefox:
    """One tab, with real clicks and keys. `events` has its logs, requests and downloads."""

    def __init__(self, socket):
        self._socket, self._ids, self.events = socket, count(1), []
        self._send("session.new", capabilities={})
        self._tab = self._send("browsingContext.create", type="tab")["context"]
        kinds = ["log.entryAdded", "network.beforeRequestSent", "browsingContext.downloadEnd"]
        self._send("session.subscribe", events=kinds, contexts=[self._tab])

    def _receive(self):
        message = json.loads(self._socket.recv(_PATIENCE))
        if message["type"] == "event":
            self.events.append(message)
        return message

    def _send(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := self._receive()).get("id") != number:
            pass
        assert message["type"] == "success", message
        return message["result"]

    def seen(self, kind):
        return [event["params"] for event in self.events if event["method"] == kind]

    def open(self, path):
        self._send(
            "browsingContext.navigate", context=self._tab, url=path.as_uri(), wait="complete"
        )

    def until(self, expression):
        """The value of a JavaScript expression, as soon as it is truthy."""
        target, script = {"context": self._tab}, _UNTIL % expression
        answer = self._send("script.evaluate", expression=script, target=target, awaitPromise=True)
        assert answer["type"] == "success", (expression, answer["exceptionDetails"]["text"])
        return json.loads(answer["result"]["value"])

    def click(self, selector, text=""):
        """Clicks the first element that has this text or label."""
        x, y = self.until(f"""(() => {{
            const found = [...document.querySelectorAll({json.dumps(selector)})]
                .find((e) => (e.ariaLabel ?? e.textContent).includes({json.dumps(text)}));
            found?.scrollIntoView({{block: "center"}});
            const box = found?.getBoundingClientRect();
            return box && [box.x + box.width / 2, box.y + box.height / 2].map(Math.round);
        }})()""")
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", "x": x, "y": y}, *presses])

    def press(self, *chords):
        """Presses each chord in turn. A chord is a string of keys that are held together."""
        actions = []
        for chord in chords:
            actions += [{"type": "keyDown", "value": key} for key in chord]
            actions += [{"type": "keyUp", "value": key} for key in reversed(chord)]
        self._act("key", actions)

    def _act(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._send("input.performActions", context=self._tab, actions=[source])

    def download(self, selector, text):
        """Clicks, and returns the path of the file that this saves."""
        before = len(self.seen("browsingContext.downloadEnd"))
        self.click(selector, text)
        while len(ended := self.seen("browsingContext.downloadEnd")) == before:
            self._receive()
        return ended[-1]["filepath"]


@contextmanager
def firefox(folder):
    """Starts Firefox without a window. Its profile and its downloads go into `folder`."""
    program = tool("firefox-esr", "firefox")
    preferences = {
        "browser.download.folderList": 2,
        "browser.download.dir": str(folder),
        "browser.download.alwaysOpenPanel": False,
        "browser.download.viewableInternally.enabledTypes": "",  # or an SVG would open in a tab
    }
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in preferences.items())
    (folder / "user.js").write_text("".join(lines))
    options = ["--headless", "--no-remote", "--profile", folder, "--remote-debugging-port", "0"]
    log = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([program, *options], **log) as process:
        try:
            found = (re.search(r"ws://127\.0\.0\.1:\d+", line) for line in process.stderr)
            address = next(filter(None, found))[0]
            with connect(f"{address}/session", proxy=None, max_size=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()
