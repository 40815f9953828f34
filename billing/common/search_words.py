"""What people type or paste into a search box, as words."""

_AROUND_A_WORD = "№#,;:\"'«»„“”"


def words_of(typed: str) -> list[str]:
    """Quotes of any shape, and the sign or comma that came along with a number, are left out."""
    words = (word.strip(_AROUND_A_WORD) for word in typed.replace("\0", " ").split())
    return [word for word in words if word]
