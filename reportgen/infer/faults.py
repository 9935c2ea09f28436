"""What the user is told of a fault in reportgen itself, which is to cost one file or one draft."""

import traceback


def own_fault(error: Exception) -> str:
    """A sentence for the page. The traceback goes to the terminal."""
    traceback.print_exception(error)
    return f"reportgen itself failed ({type(error).__name__}). The terminal has the details."
