from portal.models.people import Invitation, User, UserManager
from portal.models.threads import Attachment, Post, Thread
from portal.models.tokens import ApiToken, Scope

__all__ = ["ApiToken", "Attachment", "Invitation", "Post", "Scope", "Thread", "User", "UserManager"]
