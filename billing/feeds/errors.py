"""The three ways in which a fetch comes to nothing. Each calls for a different response."""

from datetime import timedelta

from billing.rules.messages import Message, Refusal


class FeedError(Refusal):
    pass


class NotPublished(FeedError):
    """The service works, but does not have these prices yet. Ask again later."""


class Throttled(FeedError):
    """The service wants to be asked less often."""

    def __init__(self, reason: Message, retry_after: timedelta | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Broken(FeedError):
    """No answer, a refusal, or an answer that cannot be trusted. Somebody should look."""
