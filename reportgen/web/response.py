"""What the server sends back."""

from http import HTTPStatus
from typing import NamedTuple


class Response(NamedTuple):
    content: bytes
    kind: str  # its media type
    status: HTTPStatus = HTTPStatus.OK
