"""Writing a file whole or not at all."""

import errno
import os
import secrets
import stat
from pathlib import Path


def write_whole(path: str | os.PathLike[str], text: str) -> None:
    """Write `text` as UTF-8. After a failure or an interrupt, `path` is as it was before."""
    content = text.encode("utf-8", "backslashreplace")
    target = Path(path).expanduser()
    try:
        if target.exists() and not target.is_file():
            # A pipe or a device has no old content to protect, and must not be replaced.
            target.write_bytes(content)
        else:
            _replace(Path(os.path.realpath(target)), content)
    except OSError as error:
        # The user never heard of the draft, so name the file that they asked for.
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def _replace(target: Path, content: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        # A rename would get round the file's own protection.
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    draft = target.with_name(f".lamsel-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
