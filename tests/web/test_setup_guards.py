"""The set-up page writes files. Each guard refuses, on a server that the test itself starts."""

import json
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import pytest

from tests.support.lab import Lab, command, link, serving, terminal, transfer_rows

TITLE = {"topic": "report", "name": "title", "value": "Mine"}
SECRET = "a secret of another folder"


class Client:
    def __init__(self, address):
        self.host, self.path = urlsplit(address).netloc, urlsplit(address).path

    def ask(self, name, body=None, path=None, **changed):
        """The status, and the JSON if there is any. A header that is None is not sent."""
        headers = {"Origin": f"http://{self.host}", "Content-Type": "application/json"}
        headers |= {key.replace("_", "-"): value for key, value in changed.items()}
        headers = {key: value for key, value in headers.items() if value is not None}
        method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
        with closing(HTTPConnection(self.host, timeout=60)) as connection:
            connection.request(method, (path or self.path) + name, content, headers)
            response = connection.getresponse()
            is_json = response.getheader("Content-Type") == "application/json"
            return response.status, json.load(response) if is_json else None

    def wait_for_draft(self):
        with closing(HTTPConnection(self.host, timeout=60)) as connection:
            connection.request("GET", f"{self.path}events")
            for line in connection.getresponse():
                if line.startswith(b"data:") and json.loads(line[5:])["drafted"]:
                    return

    @property
    def draft(self):
        return self.ask("draft")[1]["result"]


@contextmanager
def client_of(lab):
    with serving(lab.folder, "data", "--jobs", "1") as address:
        client = Client(address)
        client.wait_for_draft()
        yield client


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("guards"))
    lab.write("data/M1.csv", transfer_rows())
    lab.write("private.csv", transfer_rows().assign(note=SECRET))
    with client_of(lab) as client:
        yield client


@pytest.mark.parametrize(
    "fault",
    [
        {"path": "/.setup/guessed/"},
        {"path": "/"},
        {"Host": "example.test"},
        {"Host": "example.test", "Origin": "http://example.test"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": None},
        {"Content_Type": "text/plain"},
    ],
    ids=str,
)
def test_a_change_from_anywhere_but_its_own_page_is_refused(client, fault):
    assert client.ask("say", TITLE, **fault)[0] == 403
    assert client.ask("save", {}, **fault)[0] == 403
    assert client.draft["answers"] == []


def test_the_same_change_from_its_own_page_is_taken(client):
    assert client.ask("say", TITLE)[0] == 200
    assert client.draft["answers"] == ["Title: Mine"]
    client.ask("forget", {"index": 0})


def test_nothing_is_shown_without_the_secret_or_under_another_name(client):
    for name in ("", "draft", "events", "sample?path=M1.csv"):
        assert client.ask(name, path="/")[0] == 403
        assert client.ask(name, path=client.path[:-2] + "/")[0] == 403
        assert client.ask(name, Host="example.test")[0] == 403


def test_an_odd_or_huge_request_changes_nothing(client):
    assert client.ask("say", {"topic": "root", "value": "/"})[0] == 400
    assert client.ask("say", {}, Content_Length=str(2**30))[0] == 413
    assert "cannot be set here" in client.ask("say", TITLE | {"name": "root"})[1]["mistake"]
    assert client.draft["answers"] == []


@pytest.mark.parametrize("path", ["../private.csv", "..\\private.csv", "M1.csv/../../private.csv"])
def test_no_path_leads_out_of_the_folder(client, path):
    assert client.ask("sample?path=M1.csv")[1]["result"]["curves"] == 1
    assert "no such file" in client.ask(f"sample?path={quote(path)}")[1]["mistake"]
    assert client.ask(f"../../{quote(path)}")[0] == 404
    joining = {"topic": "join", "name": "M1.csv", "value": path, "path": "M1.csv"}
    assert "no slash" in client.ask("say", joining)[1]["mistake"]


def test_a_link_out_of_the_folder_is_not_followed(lab):
    lab.write("data/M1.csv", transfer_rows())
    link(lab.folder / "data/M2.csv", lab.write("private.csv", transfer_rows().assign(note=SECRET)))
    with client_of(lab) as client:
        assert client.draft["contents"] == "1 measurement in 1 file"
        assert client.draft["groups"][-1]["what"] == "links that lead out of the folder"
        assert "no such file" in client.ask("sample?path=M2.csv")[1]["mistake"]
        joined = client.ask("say", {"topic": "join", "name": "1", "value": "2", "path": "M1.csv"})
        assert "is missing" in joined[1]["result"]["sample"]["problem"]
        assert SECRET not in json.dumps([client.draft, joined])


def test_a_study_is_never_overwritten(lab):
    lab.write("data/M1.csv", transfer_rows())
    with client_of(lab) as client:
        client.ask("say", TITLE)
        lab.write("study.yaml", "written meanwhile")
        assert "exists, and is left as it is" in client.ask("save", {})[1]["mistake"]
        assert client.draft["answers"] == ["Title: Mine"]
    assert lab.file.read_text() == "written meanwhile"
    with serving(lab.folder, "data", "--jobs", "1") as address:
        assert urlsplit(address).path == "/"
        assert Client(address).ask("save", {})[0] == 403


def test_what_cannot_be_set_up_gets_a_message(lab):
    status, said = terminal("serve", lab.folder / "absent", "--study", "new.yaml")
    assert status == 2 and "there is no such folder" in said
    lab.write("data/M1.csv", transfer_rows())
    lab.write(".study.answers.json", "{")
    failed = command("serve", "data", "--port", "0", "--no-open", cwd=lab.folder)
    assert failed.returncode == 2 and "these answers cannot be read" in failed.stderr
