"""What qplan raises, and what it warns of."""


class Error(Exception):
    """The base of all qplan's exceptions. The message is the command's own."""


class InputError(Error, ValueError):
    """The question was badly put. The command exits with 2."""


class ArgumentError(InputError, TypeError):
    """The function has no such argument, or it cannot be of this type."""


class FileError(InputError):
    """A file or a frame cannot be read."""


class NoAnswerError(Error):
    """No answer exists, or none can be computed. The command exits with 1."""


class UnstableError(NoAnswerError):
    """The backlog would grow for ever."""


class InfeasibleError(NoAnswerError):
    """No choice meets a target."""


class WriteError(Error, OSError):
    """A result cannot be written. Whatever was there is as it was."""


class InternalError(Error):
    """A fault in qplan itself, or the system would not let it start threads."""


class AnswerWarning(UserWarning):
    """Something to know before relying on an answer. Its wording may change, but its `code` will not."""

    def __init__(self, text: str, code: str = "other") -> None:
        super().__init__(text)
        self.code = code
